import { useSyncExternalStore } from 'react';

export type Theme = 'light' | 'dark';

const prefersDark = matchMedia('(prefers-color-scheme: dark)');
const listeners = new Set<() => void>();

function saved(): Theme | undefined {
  try {
    return (['light', 'dark'] as const).find((name) => name === localStorage.getItem('theme'));
  } catch {
    return undefined;
  }
}

let chosen = saved();
// Kept from the events, because reading `matches` just as it changes makes Chromium skip the event.
let systemIsDark = prefersDark.matches;
const current = (): Theme => chosen ?? (systemIsDark ? 'dark' : 'light');

function apply(): void {
  document.documentElement.dataset.theme = current();
  for (const listener of listeners) listener();
}

prefersDark.addEventListener('change', ({ matches }) => {
  systemIsDark = matches;
  apply();
});
apply();

export function chooseTheme(theme: Theme): void {
  chosen = theme;
  apply();
  try {
    localStorage.setItem('theme', theme);
  } catch {
    // Where storage is forbidden, the choice lasts until the page is reloaded.
  }
}

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export const useTheme = (): Theme => useSyncExternalStore(subscribe, current);
