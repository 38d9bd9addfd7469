import type { Database } from '../db/database.js';
import { StartupError } from '../foundation/errors.js';
import type { Secrets } from '../foundation/secrets.js';
import { secretsFile } from '../foundation/secrets.js';
import type { Settings } from '../foundation/settings.js';
import { Signer } from '../integrity/signature.js';

interface SigningKeyParts {
  database: Database;
  secrets: Secrets;
  settings: Settings;
}

/** This node's signing key, handed out only if it is the one that the database belongs to. */
export class SigningKey {
  readonly #signer: Signer;
  #claimed = false;

  constructor(private readonly parts: SigningKeyParts) {
    this.#signer = Signer.fromSecret(parts.secrets.signingKey);
  }

  /** The first key to sign for a database becomes its key. */
  async signer(): Promise<Signer> {
    if (!this.#claimed) {
      const data = { id: 1, publicKey: this.#signer.publicKey.toString('base64') };
      await this.parts.database.prisma.signingKey.createMany({ data, skipDuplicates: true });
      await this.publicKey();
      this.#claimed = true;
    }
    return this.#signer;
  }

  /** For checking signatures. Writes nothing. */
  async publicKey(): Promise<Buffer> {
    const { database, settings } = this.parts;
    const stored = await database.prisma.signingKey.findFirst();
    if (stored && stored.publicKey !== this.#signer.publicKey.toString('base64')) {
      const source = settings.secrets.signingKey ? 'AUDITLINE_SIGNING_KEY' : secretsFile(settings);
      throw new StartupError(
        `The signing key in ${source} is not the one that this database was set up with. Set AUDITLINE_SIGNING_KEY to that key, which a first start may have left in ${secretsFile(settings)}: every node and command needs the same one.`,
      );
    }
    return this.#signer.publicKey;
  }
}
