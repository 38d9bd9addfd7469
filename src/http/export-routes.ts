import { badInput, quote } from '../foundation/errors.js';
import type { FilterInput } from '../log/filters/filter.js';
import { EXPORT_FORMATS, isFormatName } from '../transfer/export-formats.js';
import type { ExportRequest } from '../transfer/exporter.js';
import { budgetOf, type Exchange, type Route } from './exchange.js';

export const exportRoutes: Route[] = [{ path: '/v1/export', methods: ['GET'], handle: download }];

async function download(exchange: Exchange): Promise<void> {
  const { request, response, query, caller, services } = exchange;
  await budgetOf(exchange);
  // HTTP/1.0 marks the end of a body by closing the connection, which is also what a failure does.
  if (request.httpVersion === '1.0') {
    throw badInput(
      'An export needs HTTP/1.1, or a broken download would look complete. In nginx, set proxy_http_version 1.1.',
    );
  }
  const asked = readParameters(new URLSearchParams(query));
  const { format } = asked;
  const left = new AbortController();
  response.once('close', () => left.abort());
  const open = (platformId: string, verifierKey?: string) => {
    const time = new Date().toISOString().replace(/[-:]|\.\d+/g, '');
    response.writeHead(200, {
      'content-type': EXPORT_FORMATS[format].contentType,
      'content-disposition': `attachment; filename="audit-${platformId}-${time}.${format}"`,
      ...(verifierKey && { 'auditline-verifier-key': verifierKey }),
      // Keeps nginx from spooling the export to its disk.
      'x-accel-buffering': 'no',
    });
    response.flushHeaders();
    return response;
  };
  await services.exporter.export(caller, { ...asked, open, signal: left.signal });
  response.end();
}

function readParameters(parameters: URLSearchParams): Pick<ExportRequest, 'format' | 'filter' | 'proofs'> {
  const single = (name: string) => {
    const [value, other] = parameters.getAll(name);
    if (other !== undefined) throw badInput(`${name} is given more than once. Give it once.`);
    return value ?? null;
  };
  const filter: Required<FilterInput> = {
    action: parameters.getAll('action'),
    name: parameters.getAll('name'),
    projectId: parameters.getAll('projectId'),
    userId: parameters.getAll('userId'),
    resourceType: parameters.getAll('resourceType'),
    resourceId: parameters.getAll('resourceId'),
    status: parameters.getAll('status'),
    ip: parameters.getAll('ip'),
    createdAfter: withPlusSign(single('createdAfter')),
    createdBefore: withPlusSign(single('createdBefore')),
    search: single('search'),
    query: single('query'),
  };
  // Ignoring a misspelt filter would export too much.
  const known = ['format', 'proofs', ...Object.keys(filter)];
  const unknown = [...parameters.keys()].find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw badInput(`${quote(unknown)} is not a parameter. Use ${known.join(', ')}; repeat a key for a list.`);
  }
  const format = single('format')?.toLowerCase() || 'ndjson';
  if (!isFormatName(format)) throw badInput(`format: ${quote(format)} is not a format. Use csv or ndjson.`);
  const proofs = single('proofs') ?? 'false';
  if (proofs !== 'true' && proofs !== 'false') throw badInput(`proofs: ${quote(proofs)} is neither true nor false.`);
  return { format, filter, proofs: proofs === 'true' };
}

/** The plus sign of an offset arrives as a space unless it was percent-encoded. */
function withPlusSign(time: string | null): string | null {
  return time?.replace(/(:\d\d(?:\.\d+)?) (\d\d(?::?\d\d)?)$/, '$1+$2') ?? null;
}
