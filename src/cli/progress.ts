/** Reports on standard error: one line that is rewritten on a terminal, and a line now and then in a log. */
export function showProgress(): { update(text: string): void; end(): void } {
  const { stderr } = process;
  const everyMs = stderr.isTTY ? 200 : 5000;
  let shown = Number.NEGATIVE_INFINITY;
  let skipped = '';
  return {
    update(text) {
      skipped = `${text}\n`;
      if (performance.now() - shown < everyMs) return;
      shown = performance.now();
      skipped = '';
      stderr.write(stderr.isTTY ? `\r\x1b[K${text}` : `${text}\n`);
    },
    // A log must not stop at a count that looks like a partial run.
    end: () => void stderr.write(stderr.isTTY ? '\r\x1b[K' : skipped),
  };
}
