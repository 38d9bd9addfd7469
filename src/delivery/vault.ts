import { randomBytes } from 'node:crypto';
import type { Destination } from '../generated/prisma/client.js';
import { SecretBox } from './secret-box.js';

export const SECRET_PREFIX = 'whsec_';

export interface SigningSecret {
  secret: string;
  expires: Date | null;
}

export interface Credentials {
  token: string | null;
  /** The current one first. */
  signingSecrets: SigningSecret[];
}

type Owner = Pick<Destination, 'platformId' | 'id' | 'url'>;

/** Seals and opens a destination's credentials. */
export class Vault {
  readonly #box: SecretBox;

  constructor(encryptionKey: string) {
    this.#box = new SecretBox(encryptionKey);
  }

  sealToken(owner: Owner, token: string | null): string | null {
    return token && this.#box.seal(token, tokenBinding(owner));
  }

  newSigningSecret(owner: Owner): { secret: string; sealed: string } {
    const secret = SECRET_PREFIX + randomBytes(32).toString('base64');
    return { secret, sealed: this.#box.seal(secret, secretBinding(owner)) };
  }

  open(destination: Destination): Credentials {
    const { token, signingSecret, previousSecret, previousSecretExpires } = destination;
    const signingSecrets: SigningSecret[] = [];
    const add = (sealed: string, expires: Date | null) =>
      signingSecrets.push({ secret: this.#box.open(sealed, secretBinding(destination)), expires });
    if (signingSecret) add(signingSecret, null);
    try {
      if (previousSecret) add(previousSecret, previousSecretExpires);
    } catch {
      // Rotating is the way out of a lost encryption key, and leaves behind a secret that cannot be read.
    }
    return { token: token && this.#box.open(token, tokenBinding(destination)), signingSecrets };
  }
}

/** With the origin in it, not even an edit in the database sends the token to another host. */
function tokenBinding({ platformId, id, url }: Owner): string[] {
  return ['token', platformId, id, new URL(url).origin];
}

function secretBinding({ platformId, id }: Owner): string[] {
  return ['signing secret', platformId, id];
}
