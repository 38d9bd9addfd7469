import { domainToASCII } from 'node:url';
import { badInput } from '../../foundation/errors.js';
import type { Settings } from '../../foundation/settings.js';
import { Calls } from '../dial.js';
import { withinAllowance } from '../email-allowance.js';
import { DeliveryError } from '../outcome.js';
import { sendMail } from '../smtp.js';
import { batchId } from './batch-id.js';
import type { Kind } from './kind.js';
import { type Notice, noticeOf } from './notice.js';

/** Without `%`, `!` and quotes, with which some servers relay to a domain other than the one after the `@`. */
const MAILTO = /^mailto:([\w+'=-]+(?:\.[\w+'=-]+)*)@([^\s@?#/\\,;:%]+)$/i;
const DOMAIN = /^[a-z\d-]+(\.[a-z\d-]+)*$/;

export const email: Kind = {
  description: "Messages for people, to one mailto:ADDRESS, through the operator's mail server.",
  batchEvents: 10_000,
  interval: { defaultSeconds: 60, maxSeconds: 3600 },
  forPeople: true,
  token: 'none',

  address(text, settings) {
    const [, local = '', name = ''] = MAILTO.exec(text.trim()) ?? [];
    const domain = domainToASCII(name);
    if (!DOMAIN.test(domain))
      throw badInput('url must be mailto: and one address, such as mailto:security@example.com.');
    const obstacle = obstacleTo(domain, settings);
    if (obstacle) throw badInput(`url: ${obstacle}`);
    return { url: `mailto:${local}@${domain}` };
  },

  open({ id, platformId, url }, { database, settings }) {
    const to = url.pathname;
    // The operator's own server is trusted, and is not reached through the proxy.
    const calls = new Calls({ allowPrivateDestinations: true, deliveryTimeoutMs: settings.deliveryTimeoutMs });
    return {
      async send(messages) {
        // The operator may have changed the settings since the destination was made.
        const obstacle = obstacleTo(to.slice(to.indexOf('@') + 1), settings);
        if (obstacle || !settings.smtp) throw new DeliveryError('MISCONFIGURED', `Nothing is sent: ${obstacle}`);
        const { url: server, from, maxPerHour } = settings.smtp;
        const notice = noticeOf(messages, settings);
        const mail = {
          from,
          to,
          // A mail program decodes whatever follows `=?`, which could hide a link or a line break.
          subject: `[Auditline] ${notice.headline.replaceAll('=?', '= ?')}`,
          text: textOf(notice),
          // A retry has the same id, by which mail programs hide a duplicate.
          messageId: `<${batchId(messages)}.${id}@auditline.invalid>`,
          headers: { 'Auto-Submitted': 'auto-generated' },
        };
        const { sql } = database.of(platformId, 'background');
        await withinAllowance(sql, platformId, maxPerHour, () => sendMail(calls, server, mail));
        return { problem: undefined };
      },
      close: () => calls.close(),
    };
  },
};

function obstacleTo(domain: string, { smtp }: Settings): string | undefined {
  if (!smtp) return 'email needs the operator to set AUDITLINE_SMTP_URL and AUDITLINE_SMTP_FROM.';
  if (smtp.domains.length === 0 || smtp.domains.some((allowed) => domainToASCII(allowed) === domain)) return undefined;
  // The list is not shown: it may name the operator's other customers.
  return 'the operator does not allow email to this domain (AUDITLINE_SMTP_DOMAINS).';
}

function textOf({ items, more }: Notice): string {
  const parts = items.map(({ what, who, when, link }) => `What: ${what}\nWho: ${who}\nWhen: ${when}\nOpen: ${link}\n`);
  return [...parts, ...(more ? [`${more.text}\nOpen: ${more.link}\n`] : [])].join('\n');
}
