const verdicts: boolean[] = [];

export function figure(value: number): string {
  return value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
}

export function heading(title: string): void {
  console.log(`\n## ${title} (at ${Math.round(process.uptime())} s)\n`);
}

export function note(line: string): void {
  console.log(`      ${line}`);
}

/** One target: what was measured, and whether that meets it. */
export function verdict(met: boolean, line: string): void {
  verdicts.push(met);
  console.log(`${met ? 'met  ' : 'MISS '} ${line}`);
}

export function summarize(): void {
  console.log(
    `\n${verdicts.filter(Boolean).length} of ${verdicts.length} targets met, in ${Math.round(process.uptime())} s.`,
  );
}
