/** A key or certificate as its file holds it, also after a trip through JSON, a variable or Windows. */
export function tidyPem(text: string): string {
  return `${text
    .replace(/(\\r)?\\n|\r\n/g, '\n')
    .replace(/^[ \t]+/gm, '')
    .trim()}\n`;
}
