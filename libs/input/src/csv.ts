export interface CsvRow {
  /** The line of the text, from 1. */
  row: number;
  /** Without the empty ones at the end. */
  cells: string[];
  /** With them. */
  width: number;
  endsInQuote: boolean;
}

export interface Csv {
  separator: string;
  /** Without the empty ones. */
  rows: CsvRow[];
  /** What stands above the header, which is then the first of `rows`. */
  titles: CsvRow[];
  /** The lines whose quotes do not pair up. */
  unpaired: number[];
  /** The first line past the limit, at which reading stopped. */
  surplusRow?: number;
}

const filled = /[^\s,;:"]/;
const quoted = /"([^"]*(?:""[^"]*)*)"/y;

/** The first separator outside quotes is the list's. */
function separatorOf(lines: readonly string[]): string {
  const first = lines.find((line) => filled.test(line)) ?? '';
  return /[,;\t:]/.exec(first.replace(/^ *"(?:[^"]|"")*"/, ''))?.[0] ?? ',';
}

/** Each line stands alone, unlike in CSV at large, so that a stray quote cannot swallow the rows below it. */
function splitRow(line: string, separator: string): Omit<CsvRow, 'row'> | undefined {
  const cells: string[] = [];
  let endsInQuote = false;
  let length = 0;
  for (let at = 0; at <= line.length;) {
    const endFrom = (start: number): number => {
      const end = line.indexOf(separator, start);
      return end < 0 ? line.length : end;
    };
    let end = endFrom(at);
    let cell = line.slice(at, end).trim();
    const isQuoted = cell.startsWith('"');
    if (isQuoted) {
      quoted.lastIndex = line.indexOf('"', at);
      const inner = quoted.exec(line)?.[1];
      end = endFrom(quoted.lastIndex);
      if (inner === undefined || line.slice(quoted.lastIndex, end).trim() !== '') return undefined;
      cell = inner.replaceAll('""', '"');
    }
    cells.push(cell);
    if (cell !== '') [length, endsInQuote] = [cells.length, isQuoted];
    at = end + 1;
  }
  return { cells: cells.slice(0, length), width: cells.length, endsInQuote };
}

const maxTitleLines = 10;

/** A title has one value, or is a sentence that happens to hold the separator. */
const isTitle = ({ cells }: Omit<CsvRow, 'row'>): boolean => {
  const [first = '', ...others] = cells.filter(Boolean);
  return others.length === 0 || /^#|\s|:$/.test(first);
};

function findHeader(
  lines: readonly string[],
  declared: string | undefined,
  isHeader: (cells: string[]) => boolean,
): { index: number; separator: string; titles: CsvRow[] } | undefined {
  const above: number[] = [];
  for (const [index, line] of lines.entries()) {
    if (!filled.test(line)) continue;
    const separator = declared ?? separatorOf([line]);
    if (isHeader(splitRow(line, separator)?.cells ?? [])) {
      const titles = above.map((at) => ({
        row: at + 1,
        ...(splitRow(lines[at] ?? '', separator) ?? { cells: [], width: 1, endsInQuote: false }),
      }));
      return titles.every(isTitle) ? { index, separator, titles } : undefined;
    }
    if (above.push(index) > maxTitleLines) break;
  }
  return undefined;
}

/** A table that starts in a sheet's second column has an empty cell at the start of every row. */
function withoutMargin(rows: CsvRow[]): CsvRow[] {
  const margin = rows.reduce((least, { cells }) => Math.min(least, cells.findIndex(Boolean)), Infinity);
  if (margin === 0 || rows.some(({ cells }) => cells.length - margin < 2)) return rows;
  return rows.map((row) => ({ ...row, cells: row.cells.slice(margin), width: row.width - margin }));
}

/**
 * Splits decoded text at commas, semicolons, tabs or colons, whichever it uses.
 * With `isHeader`, a title may stand above the header. A Markdown fence around the text is passed over.
 */
export function readCsv(text: string, maxRows: number, isHeader?: (cells: string[]) => boolean): Csv {
  const lines = text.split('\n').map((line) => (/^\s*```\w*\s*$/.test(line.slice(0, 100)) ? '' : line));
  const declared = /^"?sep=(.)"?\s*$/i.exec(lines[0] ?? '')?.[1];
  if (declared) lines[0] = '';
  const header = isHeader && findHeader(lines, declared, isHeader);
  lines.fill('', 0, header?.index ?? 0);
  const separator = declared ?? header?.separator ?? separatorOf(lines);
  const csv: Csv = { separator, rows: [], titles: header?.titles ?? [], unpaired: [] };
  for (const [index, line] of lines.entries()) {
    if (line.trim() === '') continue;
    const row = index + 1;
    if (csv.rows.length + csv.unpaired.length >= maxRows) return { ...csv, surplusRow: row };
    const cells = splitRow(line, separator);
    if (!cells) csv.unpaired.push(row);
    else if (cells.cells.length > 0) csv.rows.push({ row, ...cells });
  }
  return { ...csv, rows: withoutMargin(csv.rows) };
}
