import { readFileSync } from 'node:fs';

export const docText = (page: string): string =>
  readFileSync(new URL(`../../docs/${page}.md`, import.meta.url), 'utf8');

/** The code blocks of one language in a page of the docs. */
export function examplesIn(page: string, language: string): string[] {
  return [...docText(page).matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'))].map(
    ([, code]) => code!,
  );
}
