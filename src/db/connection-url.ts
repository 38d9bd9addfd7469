import { existsSync } from 'node:fs';

/** Where Linux distributions and macOS keep the authorities that OpenSSL trusts. */
const SYSTEM_AUTHORITIES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/cert.pem',
];

const REMEDIES: [RegExp, string][] = [
  [
    /self.signed certificate|unable to verify the first certificate|unable to get (local )?issuer certificate/i,
    "Add sslrootcert=<file> with your provider's certificate authority to the URL. sslmode=no-verify encrypts without checking who answers.",
  ],
  [
    /does not match certificate's/,
    'Connect by a name that the certificate has, or set sslmode=verify-ca with sslrootcert=<file> to check only its authority.',
  ],
  [/does not support SSL/, 'Turn on TLS there, or set sslmode=disable in the URL.'],
  [/no encryption|SSL off|SSL required/, 'If the server demands TLS, add sslmode=verify-full to the URL.'],
  [/^(ENOENT|EACCES|EISDIR).*(open|read)/, 'Check the files that sslrootcert, sslcert and sslkey name.'],
];

/** Only the query is read, because the driver accepts addresses and passwords that `URL` refuses. */
export function parametersOf(url: string): URLSearchParams {
  return new URLSearchParams(/\?([^#]*)/.exec(url)?.[1]);
}

/**
 * Spells libpq's TLS parameters so that the driver follows them, and prints no warning. `prefer` and `require` check the
 * server's certificate, although libpq's do not: whoever could pose as the database would get its password and events.
 */
export function driverUrl(url: string): string {
  const given = parametersOf(url);
  const [mode, authority] = [given.getAll('sslmode').at(-1), given.getAll('sslrootcert').at(-1)];
  if (authority === 'system') {
    const file = [process.env.SSL_CERT_FILE, ...SYSTEM_AUTHORITIES].find((path) => path && existsSync(path));
    // Without a file, Node's own list serves.
    return overridden(url, { sslrootcert: file ?? '', sslmode: mode === 'disable' ? mode : 'verify-full' });
  }
  if (given.get('uselibpqcompat') === 'true') return url;
  if (mode === 'verify-ca' && authority) return overridden(url, { uselibpqcompat: 'true' });
  const isAlias = mode === 'prefer' || mode === 'require' || mode === 'verify-ca';
  return isAlias ? overridden(url, { sslmode: 'verify-full' }) : url;
}

/** The driver takes the last value of a parameter. */
function overridden(url: string, parameters: Record<string, string>): string {
  const added = Object.entries(parameters).map(([name, value]) => `&${name}=${encodeURI(value)}`);
  return url.replace(/#.*|$/, added.join(''));
}

/** Why a connection failed, and the remedy if it is about TLS. */
export function explainConnectFailure(error: unknown): string {
  const cause = error instanceof Error && error.cause instanceof Error ? error.cause : error;
  // Trying both address families yields an AggregateError without a message of its own.
  const first = cause instanceof AggregateError ? cause.errors[0] : cause;
  const message = first instanceof Error ? first.message : String(first);
  const remedy = REMEDIES.find(([symptom]) => symptom.test(message))?.[1];
  return remedy ? `${message.replace(/[\s.:]+$/, '')}. ${remedy}` : message;
}
