import { badInput } from '../../foundation/errors.js';
import { checkHttpUrl } from '../destination-input.js';
import { answered, isSuccess, problemOf } from '../outcome.js';
import { overHttp, webPageProblem } from './http.js';
import { noticeOf } from './notice.js';

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };

export const slack = overHttp({
  description: "Messages for people, to a Slack incoming webhook. The URL's path is stored encrypted and never shown.",
  batchEvents: 10_000,
  interval: { defaultSeconds: 10, maxSeconds: 3600 },
  forPeople: true,
  token: 'in the URL',

  address(text, settings) {
    const { origin, pathname, search } = checkHttpUrl(text, settings);
    if (pathname === '/') throw badInput('url must be the whole URL of an incoming webhook, with its path.');
    return { url: `${origin}/`, secret: pathname + search };
  },

  request(messages, { token }, settings) {
    const { headline, items, more } = noticeOf(messages, settings);
    const blocks = [
      ...(items.length > 1 ? [section(`*${escaped(headline)}*`)] : []),
      ...items.flatMap(({ what, who, when, link }) => [
        section(escaped(what)),
        context(escaped(who), when, `<${entities(link)}|Open the event>`),
      ]),
      ...(more ? [section(escaped(more.text)), context(`<${entities(more.link)}|Open the log>`)] : []),
    ];
    // `text` is what a notification shows. A preview of a link would only be the sign-in page.
    const body = { text: escaped(headline), mrkdwn: false, unfurl_links: false, unfurl_media: false, blocks };
    return { path: token ?? '/', body: JSON.stringify(body) };
  },

  judge(reply) {
    if (isSuccess(reply)) return webPageProblem(reply, 'an incoming webhook');
    if (reply.status === 410) return { kind: 'GONE', message: `${answered(reply)} The channel is archived.` };
    const problem = problemOf(reply);
    // No single event is to blame for a digest.
    return problem.kind === 'REFUSED' ? { ...problem, kind: 'MISCONFIGURED' } : problem;
  },
});

/** Without `verbatim`, Slack makes links and mentions of bare text. */
const verbatim = (text: string) => ({ type: 'mrkdwn', verbatim: true, text: text || '-' });
const section = (text: string) => ({ type: 'section', text: verbatim(text) });
const context = (...texts: string[]) => ({ type: 'context', elements: texts.map(verbatim) });

function entities(text: string): string {
  return text.replace(/[&<>]/g, (sign) => ENTITIES[sign] ?? sign);
}

/** The word joiner is for the chat servers that take Slack's webhooks but ignore `verbatim`. */
function escaped(text: string): string {
  return entities(text).replace(/@(?=(channel|here|everyone|all)\b)/gi, '@\u2060');
}
