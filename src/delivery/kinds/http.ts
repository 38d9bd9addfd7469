import type { Settings } from '../../foundation/settings.js';
import { Connection, type Post } from '../connection.js';
import { checkHttpUrl } from '../destination-input.js';
import type { Problem, Reply } from '../outcome.js';
import type { Batch, Kind, Message, Target } from './kind.js';

export interface HttpProtocol extends Omit<Kind, 'open' | 'address'>, Partial<Pick<Kind, 'address'>> {
  /** Completes a URL that has no path. */
  defaultPath?: string;
  request(messages: Batch<Message>, target: Target, settings: Settings): Post;
  /** Undefined if the receiver took every event. */
  judge(reply: Reply): Problem | undefined;
}

/** A kind whose batch is one POST. */
export function overHttp(protocol: HttpProtocol): Kind & HttpProtocol {
  return {
    address(text, settings) {
      const url = checkHttpUrl(text, settings);
      if (url.pathname === '/') url.pathname = protocol.defaultPath ?? '/';
      return { url: url.href };
    },
    open(target, { settings }) {
      const connection = new Connection(target.url, settings, target);
      return {
        async send(messages) {
          const reply = await connection.post(protocol.request(messages, target, settings));
          return { problem: protocol.judge(reply), reply };
        },
        close: () => connection.close(),
      };
    },
    ...protocol,
  };
}

/** A sign-in page or a web site answers 200 to anything. */
export function webPageProblem({ text }: Reply, wanted: string): Problem | undefined {
  if (!text.trimStart().startsWith('<')) return undefined;
  return { kind: 'MISCONFIGURED', message: `The receiver answered with a web page. Use the URL of ${wanted}.` };
}

/** For a protocol whose 200 can carry a refusal in its body. */
export function lostVerdict({ brokeOff }: Reply): Problem | undefined {
  if (!brokeOff) return undefined;
  return { kind: 'UNAVAILABLE', message: 'The reply broke off before it said whether the events were accepted.' };
}
