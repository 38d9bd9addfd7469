import { hash } from 'node:crypto';
import { unescape as decode } from 'node:querystring';
import aws4 from 'aws4';
import type { Settings } from '../foundation/settings.js';
import { Connection } from './connection.js';
import { webPageProblem } from './kinds/http.js';
import type { Attempt, Target } from './kinds/kind.js';
import { isSuccess, type Problem, problemOf, type Reply } from './outcome.js';

const CODES: Record<string, string> = {
  AccessDenied: 'the key may not put objects here',
  AuthorizationHeaderMalformed: 'the region is probably wrong',
  InvalidAccessKeyId: 'the access key id is not known',
  NoSuchBucket: 'there is no such bucket',
  PermanentRedirect: 'the bucket is at another host',
  RequestTimeTooSkewed: "the node's clock is wrong",
  SignatureDoesNotMatch: 'the secret is wrong',
};

/** Puts objects under one prefix of an S3 bucket, which is all that its key needs leave to do. */
export class Bucket {
  readonly #connection: Connection;

  constructor(
    private readonly target: Target,
    settings: Settings,
  ) {
    this.#connection = new Connection(target.url, settings, target);
  }

  async put(key: string[], type: string, body: Buffer): Promise<Attempt> {
    const { url, token } = this.target;
    const [accessKeyId, ...secret] = (token ?? '').split(':');
    const segments = [
      ...url.pathname
        .split('/')
        .filter(Boolean)
        .map((segment) => decode(segment)),
      ...key,
    ];
    const path = `/${segments.map(encode).join('/')}`;
    const unsigned = {
      'Content-Type': type,
      // Object Lock refuses a put without it.
      'Content-MD5': hash('md5', body, 'base64'),
      'X-Amz-Content-Sha256': hash('sha256', body),
    };
    const region = url.searchParams.get('region') ?? 'us-east-1';
    const signed = aws4.sign(
      { service: 's3', region, method: 'PUT', host: url.host, path, headers: unsigned },
      { accessKeyId, secretAccessKey: secret.join(':') },
    );
    const headers = Object.entries(signed.headers ?? {}).map(([name, value]) => [name.toLowerCase(), `${value}`]);
    const reply = await this.#connection.post({ method: 'PUT', path, headers: Object.fromEntries(headers), body });
    return { problem: judge(reply), reply };
  }

  close(): void {
    this.#connection.close();
  }
}

function encode(segment: string): string {
  return encodeURIComponent(segment).replace(/[!'()*]/g, (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`);
}

/** Nothing is ever set aside, which would leave a gap in the copy. */
function judge(reply: Reply): Problem | undefined {
  if (isSuccess(reply)) return webPageProblem(reply, "the store's S3 API");
  const code = /<Code>(\w+)<\/Code>/.exec(reply.text)?.[1] ?? '';
  const { kind, message, retryAfterMs } = problemOf(reply);
  const passing = kind === 'UNAVAILABLE' || reply.status === 409 || code === 'RequestTimeout';
  const detail = Object.hasOwn(CODES, code) ? ` ${code}: ${CODES[code]}.` : '';
  return { kind: passing ? 'UNAVAILABLE' : 'MISCONFIGURED', message: message + detail, retryAfterMs };
}
