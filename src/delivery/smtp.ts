import type { NodemailerError, SendMailOptions } from 'nodemailer';
import { type Calls, networkError } from './dial.js';
import { DeliveryError } from './outcome.js';

const LOOPBACK = /^(localhost|127(\.\d+){3}|::1)$/;

/** The server never answered a message that was on its way, and may well deliver it. */
export class UnconfirmedMail extends DeliveryError {}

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
  let isUnanswered = false;
  try {
    // Nodemailer starts TLS itself.
    await calls.make({ host, port, secure: false }, (connection) =>
      createTransport({ requireTLS, ...options, host, port, connection })
        .use('stream', ({ message }, done) => {
          // The message is read only after the greeting and the login.
          message.processFunc((stream) => {
            isUnanswered = true;
            return stream;
          });
          done();
        })
        .sendMail(mail)
        .catch((error: NodemailerError) => {
          if (error.responseCode) isUnanswered = false;
          throw problemOf(error);
        }),
    );
  } catch (error) {
    throw isUnanswered && error instanceof DeliveryError ? new UnconfirmedMail(error.kind, error.message) : error;
  }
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
