import { badInput, quote } from '../foundation/errors.js';
import { EXPORT_FORMATS, isFormatName } from '../transfer/export-formats.js';
import type { ExportRequest } from '../transfer/exporter.js';
import { budgetOf, type Exchange, type Route } from './exchange.js';
import { readFilterParameters } from './filter-parameters.js';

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
  const { filter, single } = readFilterParameters(parameters, ['format', 'proofs']);
  const format = single('format')?.toLowerCase() || 'ndjson';
  if (!isFormatName(format)) throw badInput(`format: ${quote(format)} is not a format. Use csv or ndjson.`);
  const proofs = single('proofs') ?? 'false';
  if (proofs !== 'true' && proofs !== 'false') throw badInput(`proofs: ${quote(proofs)} is neither true nor false.`);
  return { format, filter, proofs: proofs === 'true' };
}
