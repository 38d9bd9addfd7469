import { onTestFinished } from 'vitest';
import { FaultyProxy } from '../../bench/chaos/proxy.js';

/** Stands between a client and a test's own server, to cut the connections. `url` is `target` through the proxy. */
export async function startTcpProxy(target: string) {
  const url = new URL(target);
  const proxy = new FaultyProxy();
  const port = Number(url.port || 5432);
  proxy.target = port;
  await proxy.listen();
  onTestFinished(() => proxy.close());
  url.host = `127.0.0.1:${proxy.port}`;
  return {
    url: url.href,
    cut() {
      proxy.target = undefined;
      proxy.cut();
    },
    /** For new connections only, as when a name starts to resolve to another server. */
    leadTo(other: string) {
      proxy.target = Number(new URL(other).port);
    },
    restore() {
      proxy.target = port;
    },
  };
}
