import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';
import { DeliveryError } from './outcome.js';

const VERSION = 'v1';
const TAG_BYTES = 16;

/**
 * Encrypts with AES-256-GCM into `v1.KEY_ID.NONCE.CIPHERTEXT.TAG`, in base64url. A sealed value opens only with the
 * binding that it was sealed with, so it is useless in any other row.
 */
export class SecretBox {
  readonly #key: Buffer;
  /** Tells another key from a damaged value. */
  readonly #keyId: string;

  constructor(encryptionKey: string) {
    const derive = (purpose: string, bytes: number) =>
      Buffer.from(hkdfSync('sha256', encryptionKey, '', `auditline destination ${purpose} ${VERSION}`, bytes));
    this.#key = derive('key', 32);
    this.#keyId = derive('key id', 6).toString('base64url');
  }

  seal(secret: string, binding: readonly string[]): string {
    const nonce = randomBytes(12);
    const cipher = createCipheriv('aes-256-gcm', this.#key, nonce).setAAD(Buffer.from(JSON.stringify(binding)));
    const ciphertext = Buffer.concat([cipher.update(secret), cipher.final()]);
    const parts = [nonce, ciphertext, cipher.getAuthTag()].map((part) => part.toString('base64url'));
    return [VERSION, this.#keyId, ...parts].join('.');
  }

  open(sealed: string, binding: readonly string[]): string {
    const [version, keyId, nonce = '', ciphertext = '', tag = ''] = sealed.split('.');
    if (version !== VERSION) throw damaged();
    if (keyId !== this.#keyId) {
      throw new DeliveryError(
        'MISCONFIGURED',
        "This destination's secrets were encrypted under another AUDITLINE_ENCRYPTION_KEY. Restore that key, or set the token again and rotate the signing secret.",
      );
    }
    try {
      const decipher = createDecipheriv('aes-256-gcm', this.#key, Buffer.from(nonce, 'base64url'), {
        authTagLength: TAG_BYTES,
      });
      decipher.setAAD(Buffer.from(JSON.stringify(binding))).setAuthTag(Buffer.from(tag, 'base64url'));
      return Buffer.concat([decipher.update(ciphertext, 'base64url'), decipher.final()]).toString();
    } catch {
      throw damaged();
    }
  }
}

function damaged(): DeliveryError {
  return new DeliveryError(
    'MISCONFIGURED',
    "This destination's secrets are damaged or belong to another destination or host. Set the token again and rotate the signing secret.",
  );
}
