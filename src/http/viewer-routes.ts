import { readdir, readFile } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { extname } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { AuditlineError } from '../foundation/errors.js';
import { type Exchange, type Route, sendJson } from './exchange.js';

interface BuiltFile {
  type: string;
  plain: Buffer;
  gzipped: Buffer;
}

// The same folder whether this module runs from src or from dist.
const BUILD = new URL('../../dist/viewer/', import.meta.url);

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
};

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "require-trusted-types-for 'script'",
].join('; ');

/** Tells the page whose messages to believe, since a script cannot read its own policy. */
const ANCESTORS_TAG = '<meta name="frame-ancestors" content="';

/** `frameAncestors` are the origins besides our own that may frame the page. */
export function viewerRoutes(frameAncestors: readonly string[]): Route[] {
  const policy = `${POLICY}; ${["frame-ancestors 'self'", ...frameAncestors].join(' ')}`;
  let built: Promise<Map<string, BuiltFile>> | undefined;

  async function send(exchange: Exchange, name: string, caching: string): Promise<void> {
    built ??= readBuild(frameAncestors).catch(() => {
      built = undefined;
      throw new AuditlineError('UNAVAILABLE', 'The viewer is not built. Run "npm run build".');
    });
    const file = (await built).get(name);
    if (file) sendFile(exchange, file, { 'cache-control': caching, 'content-security-policy': policy });
    else sendJson(exchange.response, 404, { code: 'NOT_FOUND', message: 'No such file. Reload the page.' });
  }

  return [
    {
      path: '/',
      methods: ['GET', 'HEAD'],
      async handle(exchange) {
        const folder = lastSegment(exchange.request);
        if (folder === '') return send(exchange, 'index.html', 'no-cache');
        // The page's URLs are relative, so under a base path its own must end in a slash.
        exchange.response.writeHead(302, { location: `./${folder}/${exchange.query && `?${exchange.query}`}` }).end();
      },
    },
    {
      path: '/viewer/*',
      methods: ['GET', 'HEAD'],
      // Each name holds a hash of the content.
      handle: (exchange) => send(exchange, exchange.path.slice(1), 'public, max-age=31536000, immutable'),
    },
  ];
}

/** Connect and Express strip their mount path from `url` and keep the whole in `originalUrl`. */
function lastSegment(request: IncomingMessage & { originalUrl?: string }): string {
  const [path = ''] = (request.originalUrl ?? request.url ?? '').split('?');
  return path.slice(path.lastIndexOf('/') + 1);
}

function sendFile({ request, response }: Exchange, file: BuiltFile, headers: Record<string, string>): void {
  const compress = /\bgzip\b(?!;q=0(?:\.0*)?(?:,|$))/.test(String(request.headers['accept-encoding']));
  const body = compress ? file.gzipped : file.plain;
  response.appendHeader('vary', 'Accept-Encoding').writeHead(200, {
    'content-type': file.type,
    'content-length': body.length,
    ...(compress && { 'content-encoding': 'gzip' }),
    ...headers,
    'referrer-policy': 'no-referrer',
  });
  response.end(body);
}

/** Read once and whole, so that no path from a request ever reaches the file system. */
async function readBuild(frameAncestors: readonly string[]): Promise<Map<string, BuiltFile>> {
  const assets = await readdir(new URL('viewer', BUILD));
  const files = new Map<string, BuiltFile>();
  for (const name of ['index.html', ...assets.map((asset) => `viewer/${asset}`)]) {
    const stored = await readFile(new URL(name, BUILD));
    const plain =
      name === 'index.html'
        ? Buffer.from(String(stored).replace(ANCESTORS_TAG, (tag) => tag + frameAncestors.join(' ')))
        : stored;
    const type = TYPES[extname(name)] ?? 'application/octet-stream';
    files.set(name, { type, plain, gzipped: await promisify(gzip)(plain) });
  }
  return files;
}
