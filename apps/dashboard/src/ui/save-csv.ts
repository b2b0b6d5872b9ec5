// A spreadsheet runs a cell that starts with one of these, or with its full-width form.
const formula = /^\s*[=+\-@＝＋－＠]/;

const cellOf = (value: string | number): string =>
  typeof value === 'number'
    ? String(value)
    : `"${formula.test(value) ? "'" : ''}${value.replaceAll('"', '""')}"`;

/** Downloads rows that only this page has. The mark at the start makes Excel read them as UTF-8. */
export function saveCsv(name: string, titles: string[], rows: (string | number)[][]): void {
  const lines = [titles.join(), ...rows.map((row) => row.map(cellOf).join())];
  const url = URL.createObjectURL(new Blob([`\ufeff${lines.join('\r\n')}\r\n`], { type: 'text/csv' }));
  Object.assign(document.createElement('a'), { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}
