import type { NodemailerError, SendMailOptions } from 'nodemailer';
import { type Calls, networkError } from './dial.js';
import { DeliveryError } from './outcome.js';

const LOOPBACK = /^(localhost|127(\.\d+){3}|::1)$/;

/** Hands one message to the operator's server. The URL's query holds Nodemailer's options. */
export async function sendMail(calls: Calls, server: string, mail: SendMailOptions): Promise<void> {
  // Most nodes send no email, and need not load this.
  const { createTransport } = await import('nodemailer');
  const { parseConnectionUrl } = await import('nodemailer/lib/shared');
  const options = parseConnectionUrl(server);
  const host = options.host?.replace(/^\[|\]$/g, '') ?? '';
  const port = Number(options.port ?? (options.secure ? 465 : 587));
  // Otherwise a password is sent in the clear to a server that does not offer STARTTLS.
  const requireTLS = options.auth !== undefined && !LOOPBACK.test(host);
  // Nodemailer starts TLS itself.
  await calls.make({ host, port, secure: false }, (connection) =>
    createTransport({ requireTLS, ...options, host, port, connection })
      .sendMail(mail)
      .catch((error) => Promise.reject(problemOf(error))),
  );
}

function problemOf(error: NodemailerError): DeliveryError {
  const { code, responseCode } = error;
  if (code === 'ETLS' || /certificate|ssl/i.test(responseCode ? '' : error.message)) {
    return new DeliveryError(
      'MISCONFIGURED',
      'TLS with the mail server failed. The operator checks AUDITLINE_SMTP_URL.',
    );
  }
  if (!responseCode) return networkError(error);
  const message = `The mail server answered ${responseCode}.`;
  if (responseCode < 500) return new DeliveryError('UNAVAILABLE', message);
  const remedy = code === 'EAUTH' ? 'The operator checks its login.' : 'Check the address, or ask the operator.';
  return new DeliveryError('MISCONFIGURED', `${message} ${remedy}`);
}
