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
