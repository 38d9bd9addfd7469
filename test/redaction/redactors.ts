import { cleanPayload } from '../../src/redaction/clean-payload.js';
import { cleanPayload as cleanInFormat1 } from '../../src/redaction/format-1/clean-payload.js';
import { createRedactor as createFormat1Redactor } from '../../src/redaction/format-1/redactor.js';
import { createRedactor } from '../../src/redaction/redactor.js';

export const R = '[REDACTED]';
export const LIMITS = { maxDepth: 1000, maxBytes: 2 ** 21 };
export const redactor = createRedactor([]);
const format1 = createFormat1Redactor([]);

export const redact = (data: unknown, options = {}) => cleanPayload(data, { redactor, ...LIMITS, ...options });
export const redactInFormat1 = (data: unknown) => cleanInFormat1(data, { redactor: format1, ...LIMITS });
