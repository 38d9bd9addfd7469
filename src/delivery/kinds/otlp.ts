import { answered, isSuccess, type Problem, problemOf } from '../outcome.js';
import { lostVerdict, overHttp, webPageProblem } from './http.js';
import type { Message } from './kind.js';

const INFO = { severityNumber: 9, severityText: 'INFO' };
const WARN = { severityNumber: 13, severityText: 'WARN' };

export const otlp = overHttp({
  description: 'Batches of OpenTelemetry log records, as JSON over HTTP. A token is sent as a bearer token.',
  batchEvents: 500,
  token: 'optional',
  defaultPath: '/v1/logs',

  request(messages, { platformId, token }) {
    const resource = { attributes: attributes({ 'service.name': 'auditline', 'auditline.platform_id': platformId }) };
    const scopeLogs = [{ scope: { name: 'auditline' }, logRecords: messages.map(logRecordOf) }];
    return {
      headers: token ? { authorization: `Bearer ${token}` } : undefined,
      body: JSON.stringify({ resourceLogs: [{ resource, scopeLogs }] }),
    };
  },

  judge(reply) {
    if (isSuccess(reply))
      return webPageProblem(reply, 'the collector') ?? partialSuccess(reply.text) ?? lostVerdict(reply);
    return reply.status === 400 ? { kind: 'REFUSED', message: answered(reply) } : problemOf(reply);
  },
});

/** The body is JSON text, since a payload can nest deeper than a collector's decoder goes. */
function logRecordOf({ id, record }: Message) {
  return {
    timeUnixNano: nanoseconds(record.created),
    observedTimeUnixNano: nanoseconds(record.received),
    ...(record.status === 'SUCCESS' ? INFO : WARN),
    eventName: record.action,
    body: { stringValue: JSON.stringify(record) },
    attributes: attributes({
      'log.record.uid': id,
      'auditline.id': record.id,
      'auditline.sequence': record.sequence,
      'auditline.action': record.action,
      'auditline.status': record.status,
      'auditline.summary': record.summary,
      'auditline.project_id': record.projectId,
      'auditline.resource_type': record.resourceType,
      'auditline.resource_id': record.resourceId,
      'user.id': record.userId,
      'user.email': record.userEmail,
      'client.address': record.ip,
    }),
  };
}

function attributes(values: Record<string, string | number | null>) {
  return Object.entries(values)
    .filter(([, value]) => value !== null)
    .map(([key, value]) => ({
      key,
      value: typeof value === 'number' ? { intValue: `${value}` } : { stringValue: value },
    }));
}

/** Left out where it does not fit 64 bits without a sign, which would have the whole request refused. */
function nanoseconds(time: string): string | undefined {
  const count = BigInt(Date.parse(time)) * 1_000_000n;
  return count > 0n && count < 2n ** 64n ? `${count}` : undefined;
}

/** The text is searched rather than parsed, because a long reply has been cut. A count of 0 is only a warning. */
function partialSuccess(text: string): Problem | undefined {
  const count = /"rejected_?log_?records"\s*:\s*"?(\d{1,15})/i.exec(text)?.[1];
  const mayBeCutOff = count === undefined && /"partial_?success"/i.test(text) && !/\}\s*\}\s*$/.test(text);
  if (!mayBeCutOff && !Number(count)) return undefined;
  const message = `The collector rejected ${count ?? 'some'} of the events in its request, without saying which.`;
  return { kind: 'REFUSED', partial: true, message };
}
