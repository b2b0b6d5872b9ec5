import { stringify } from 'csv-stringify/sync';

// A spreadsheet runs a cell that starts with one of these, or with its full-width form.
const formula = /^(?:\s*[=+\-@＝＋－＠]|[\t\r])/;

/** Rows of CSV in which text stays text. Numbers, negative ones too, stay numbers. */
export function csvRows(rows: (string | number | null)[][]): string {
  return stringify(rows, {
    record_delimiter: 'windows',
    // Some spreadsheets split at a semicolon or a tab as well.
    quoted_match: /[;\t\r\n]/,
    cast: { string: (text) => (formula.test(text) ? `'${text}` : text) },
  });
}
