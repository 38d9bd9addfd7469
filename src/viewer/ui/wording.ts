const numbers = new Intl.NumberFormat('en-US');

export function formatNumber(value: number): string {
  return numbers.format(value);
}

export function counted(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** NOT_EQUAL becomes "Not equal". */
export function sentenceCase(constant: string): string {
  return constant.slice(0, 1) + constant.slice(1).toLowerCase().replaceAll('_', ' ');
}

/** Spells out the characters that reorder text, with which one name could pose as another. */
export function visible(text: string): string {
  return text.replace(/[\u202a-\u202e\u2066-\u2069]/g, (mark) => `\\u${mark.charCodeAt(0).toString(16)}`);
}
