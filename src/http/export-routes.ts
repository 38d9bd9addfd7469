import { badInput, quote } from '../foundation/errors.js';
import type { FilterInput } from '../log/filters/filter.js';
import { EXPORT_FORMATS, type FormatName, isFormatName } from '../transfer/export-formats.js';
import type { Exchange, Route } from './exchange.js';
import { readFilterParameters } from './filter-parameters.js';

export const exportRoutes: Route[] = [{ path: '/v1/export', methods: ['GET'], handle: download }];

async function download({ request, response, query, caller, services }: Exchange): Promise<void> {
  // HTTP/1.0 marks the end of a body by closing the connection, which is also what a failure does.
  if (request.httpVersion === '1.0') {
    throw badInput(
      'An export needs HTTP/1.1, or a broken download would look complete. In nginx, set proxy_http_version 1.1.',
    );
  }
  const { format, filter } = readParameters(new URLSearchParams(query));
  const left = new AbortController();
  response.once('close', () => left.abort());
  const open = (platformId: string) => {
    const time = new Date().toISOString().replace(/[-:]|\.\d+/g, '');
    response.writeHead(200, {
      'content-type': EXPORT_FORMATS[format].contentType,
      'content-disposition': `attachment; filename="audit-${platformId}-${time}.${format}"`,
      // Keeps nginx from spooling the export to its disk.
      'x-accel-buffering': 'no',
    });
    response.flushHeaders();
    return response;
  };
  await services.exporter.export(caller, { format, filter, open, signal: left.signal });
  response.end();
}

function readParameters(parameters: URLSearchParams): { format: FormatName; filter: FilterInput } {
  const { filter, single } = readFilterParameters(parameters, ['format']);
  const format = single('format')?.toLowerCase() || 'ndjson';
  if (!isFormatName(format)) throw badInput(`format: ${quote(format)} is not a format. Use csv or ndjson.`);
  return { format, filter };
}
