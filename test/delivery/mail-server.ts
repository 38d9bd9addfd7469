import { once } from 'node:events';
import type { Socket } from 'node:net';
import { simpleParser } from 'mailparser';
import { SMTPServer } from 'smtp-server';
import type { Mood } from '../../bench/chaos/receiver.js';
import { linkedIds } from './receiver.js';

const refusal = (responseCode: number) => Object.assign(new Error('Not for ada@example.com'), { responseCode });

/** An SMTP server that wants STARTTLS and a login, knows no `nobody`, and hangs up once it has mail for `unanswered`. */
export async function startMailServer(state: { mood: Mood } = { mood: 'accepts' }) {
  const mails = [];
  let latest: Socket;
  const server = new SMTPServer({
    logger: false,
    disableReverseLookup: true,
    closeTimeout: 1,
    onAuth: ({ username, password }, _, done) =>
      password === 'secret-p@ss' ? done(null, { user: username }) : done(refusal(535)),
    onRcptTo: ({ address }, _, done) => done(address.startsWith('nobody@') ? refusal(550) : null),
    async onData(stream, { envelope, secure }, done) {
      const recipients = envelope.rcptTo.map(({ address }) => address);
      // A sender may be killed in the middle of a message.
      const mail = await simpleParser(stream).catch(() => undefined);
      if (!mail) return;
      if (state.mood === 'fails') done(refusal(451));
      if (state.mood !== 'accepts') return;
      mails.push({ ...mail, recipients, secure });
      if (recipients[0].startsWith('unanswered@')) latest.destroy();
      else done();
    },
  });
  // A sender that is killed resets its connection.
  server.on('error', () => {});
  const listener = server.listen(0, '127.0.0.1').on('connection', (socket) => (latest = socket));
  await once(listener, 'listening');
  return {
    mails,
    ids: () => mails.flatMap(({ text }) => linkedIds(text)),
    close: () => server.close(),
    settings: {
      AUDITLINE_SMTP_URL: `smtp://audit:secret-p%40ss@127.0.0.1:${listener.address().port}?tls.rejectUnauthorized=false`,
      AUDITLINE_SMTP_FROM: 'Auditline <audit@example.com>',
    },
  };
}
