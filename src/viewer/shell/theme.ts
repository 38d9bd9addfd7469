import { recall, remember } from '../ui/browser-storage.js';

export const THEMES = ['system', 'light', 'dark'] as const;
export type Theme = (typeof THEMES)[number];

export function savedTheme(): Theme {
  return THEMES.find((theme) => theme === recall('localStorage', 'theme')) ?? 'system';
}

export function applyTheme(theme: Theme): void {
  document.documentElement.dataset.theme = theme;
  remember('localStorage', 'theme', theme === 'system' ? null : theme);
}

/** As the application that frames the page asks. What it leaves out stays as it is, and nothing is remembered. */
export function applyAppearance({ theme, accent }: Record<string, unknown>): void {
  const { dataset, style } = document.documentElement;
  const known = THEMES.find((name) => name === theme);
  if (known) dataset.theme = known;
  else if (theme !== undefined) console.warn(`The audit log's theme must be one of ${THEMES.join(', ')}.`);

  const digits = typeof accent === 'string' ? /^#?([\da-f]{3}|[\da-f]{6})$/i.exec(accent)?.[1] : undefined;
  if (digits) {
    dataset.accent = digits;
    style.setProperty('--brand', `#${digits}`);
  } else if (accent !== undefined) console.warn("The audit log's accent must be a hex colour, such as #0f766e.");
}
