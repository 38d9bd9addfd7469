import { AuditlineError } from '../../foundation/errors.js';
import { CutOff, countLineBreaks } from './file-text.js';

/** A line that is too long for a row is stepped over, unless it is this many times too long. */
const ENDLESS = 16;

/** A place in a stream of text, with as much of what follows as its user has asked for. */
export class TextCursor {
  /** Starts at the cursor. */
  text = '';
  line = 1;
  /** Whether `text` reaches the end of the file. */
  ended = false;
  /** Says why, if the file ended before it should have. */
  cutOff: string | undefined;

  constructor(
    private readonly pieces: AsyncIterator<string>,
    /** The most characters that a row may have. */
    readonly rowLimit: number,
  ) {}

  get tooLong(): string {
    return `is longer than ${this.rowLimit} characters (AUDITLINE_MAX_BODY_BYTES)`;
  }

  async need(length: number): Promise<void> {
    while (this.text.length < length && !this.ended) {
      try {
        const { done, value } = await this.pieces.next();
        if (done) this.ended = true;
        else this.text += value;
      } catch (error) {
        if (!(error instanceof CutOff)) throw error;
        this.ended = true;
        this.cutOff = error.message;
      }
    }
  }

  /** `length` must not fall inside a CRLF. */
  take(length: number): string {
    const taken = this.text.slice(0, length);
    this.text = this.text.slice(length);
    this.line += countLineBreaks(taken);
    return taken;
  }

  /** Moves to the next character that `wanted` matches, or to the end. Returns the length of the way. */
  async skipTo(wanted: RegExp): Promise<number> {
    const { line } = this;
    for (let skipped = 0; ; await this.need(1)) {
      const at = this.text.search(wanted);
      skipped += this.take(at < 0 ? this.text.length : at).length;
      if (at >= 0 || this.ended) return skipped;
      if (skipped > this.rowLimit * ENDLESS) {
        throw new AuditlineError(
          'LIMIT_EXCEEDED',
          `No row ends within ${this.rowLimit * ENDLESS} characters of line ${line}. Check that the file is CSV or JSON.`,
        );
      }
    }
  }

  async skipLine(): Promise<void> {
    await this.skipTo(/[\r\n]/);
    this.take(this.text.startsWith('\r\n') ? 2 : 1);
  }
}
