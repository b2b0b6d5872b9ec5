import { InputError, plainText } from '@roundcall/input';

interface Destination {
  write(line: string): unknown;
}

const maxLineBytes = 2000;

/** A log record as a line for people. A server's text can neither forge a line nor steer the terminal. */
export function terminalLine(record: string): string {
  const { time, level, name, msg = '', err, ...rest } = JSON.parse(record) as Record<string, unknown>;
  const details = Object.entries(rest).map(([key, value]) => `${key}=${JSON.stringify(value)}`);
  const { stack } = (err ?? {}) as { stack?: unknown };
  const label = { warn: 'warning:', error: 'error:', fatal: 'error:' }[String(level)];
  const clock = new Date(String(time)).toTimeString().slice(0, 8);
  const first = [clock, label, msg, ...details].filter(Boolean).join(' ');
  const trace =
    typeof stack === 'string'
      ? stack
          .split('\n')
          .slice(0, 12)
          .map((line) => `  ${line}`)
      : [];
  return [first, ...trace].map((line) => `${plainText(line, maxLineBytes)}\n`).join('');
}

/** Each routine line takes the place of the one before, so that what was printed above stays on the screen. */
function statusLine(record: string): string {
  const line = terminalLine(record);
  const isRoutine = ['debug', 'info'].includes((JSON.parse(record) as { level: string }).level);
  return `\x1b[K${isRoutine ? `${line.trimEnd().slice(0, (process.stderr.columns || 80) - 1)}\r` : line}`;
}

/** Wipes the last routine line, so that what is printed next has the line to itself. */
export function clearStatusLine(): void {
  if (process.env.ROUNDCALL_LOG_FORMAT?.toLowerCase() === 'status') process.stderr.write('\x1b[K');
}

/** In a terminal, makes this process and its children log lines for people, unless the user chose a format. */
export function preferTerminalLines(format: 'text' | 'status' = 'text'): void {
  if (process.stderr.isTTY) process.env.ROUNDCALL_LOG_FORMAT ||= format;
}

/** Writes JSON records to `destination` in the format that ROUNDCALL_LOG_FORMAT names. */
export function inChosenFormat(destination: Destination): Destination {
  const format = process.env.ROUNDCALL_LOG_FORMAT?.toLowerCase() || 'json';
  if (format === 'json') return destination;
  const lineOf = format === 'text' ? terminalLine : format === 'status' ? statusLine : undefined;
  if (!lineOf) throw new InputError('ROUNDCALL_LOG_FORMAT must be json, text or status.');
  return { write: (record) => destination.write(lineOf(record)) };
}
