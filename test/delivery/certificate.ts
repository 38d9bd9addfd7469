import { execFileSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../support/process.js';

/** Self-signed, and for a name that no test connects to. */
export function makeCertificate(name = 'SplunkServerDefaultCert') {
  const folder = scratchFolder();
  const [keyFile, certFile] = [join(folder, 'key.pem'), join(folder, 'cert.pem')];
  const how = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 36500'.split(' ');
  execFileSync('openssl', [...how, '-subj', `/CN=${name}`, '-keyout', keyFile, '-out', certFile], { stdio: 'pipe' });
  const [key, cert] = [keyFile, certFile].map((file) => readFileSync(file, 'utf8'));
  return { key, cert, keyFile, certFile, sha256: new X509Certificate(cert).fingerprint256 };
}
