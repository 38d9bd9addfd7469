import { AuditlineError } from '../foundation/errors.js';

/** What is wrong with a query, and where. */
export class QueryFault extends AuditlineError {
  constructor(
    /** The number of characters before the fault. */
    readonly offset: number,
    readonly problem: string,
    code: 'BAD_USER_INPUT' | 'LIMIT_EXCEEDED' = 'BAD_USER_INPUT',
  ) {
    super(code, `filter.query, at position ${offset + 1}: ${problem}`);
  }
}
