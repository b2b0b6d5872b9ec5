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
  /** The lines whose quotes do not pair up. */
  unpaired: number[];
  /** The first line past the limit, at which reading stopped. */
  surplusRow?: number;
}

const quoted = /"([^"]*(?:""[^"]*)*)"/y;

/** The first separator outside quotes is the list's. */
function separatorOf(lines: readonly string[]): string {
  const first = lines.find((line) => /[^\s,;:"]/.test(line)) ?? '';
  return /[,;\t:]/.exec(first.replace(/^ *"(?:[^"]|"")*"/, ''))?.[0] ?? ',';
}

/** Each line stands alone, unlike in CSV at large, so that a stray quote cannot swallow the rows below it. */
function splitRow(line: string, separator: string): Omit<CsvRow, 'row'> | undefined {
  const cells: string[] = [];
  let endsInQuote = false;
  let filled = 0;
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
    if (cell !== '') [filled, endsInQuote] = [cells.length, isQuoted];
    at = end + 1;
  }
  return { cells: cells.slice(0, filled), width: cells.length, endsInQuote };
}

/** Splits decoded text at commas, semicolons, tabs or colons, whichever it uses. */
export function readCsv(text: string, maxRows: number): Csv {
  const lines = text.split('\n');
  const declared = /^"?sep=(.)"?\s*$/i.exec(lines[0] ?? '')?.[1];
  if (declared) lines[0] = '';
  const csv: Csv = { separator: declared ?? separatorOf(lines), rows: [], unpaired: [] };
  for (const [index, line] of lines.entries()) {
    if (line.trim() === '') continue;
    const row = index + 1;
    if (csv.rows.length + csv.unpaired.length >= maxRows) return { ...csv, surplusRow: row };
    const cells = splitRow(line, csv.separator);
    if (!cells) csv.unpaired.push(row);
    else if (cells.cells.length > 0) csv.rows.push({ row, ...cells });
  }
  return csv;
}
