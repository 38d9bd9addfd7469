/** Reports on standard error: one line that is rewritten on a terminal, and a line now and then in a log. */
export function showProgress(): { update(text: string): void; end(): void } {
  const { stderr } = process;
  const everyMs = stderr.isTTY ? 200 : 5000;
  let shown = Number.NEGATIVE_INFINITY;
  return {
    update(text) {
      if (performance.now() - shown < everyMs) return;
      shown = performance.now();
      stderr.write(stderr.isTTY ? `\r\x1b[K${text}` : `${text}\n`);
    },
    end: () => void (stderr.isTTY && stderr.write('\r\x1b[K')),
  };
}
