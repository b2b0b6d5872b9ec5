import { pino, type Logger } from 'pino';
import { InputError } from '@roundcall/input';
import { writeLog } from './processes/log-sink.js';
import { inChosenFormat } from './terminal-log.js';

export type { Logger };

const levels = ['debug', 'info', 'warn', 'error', 'silent'];

/** JSON lines on standard error. JSON keeps a server's text from forging a line or steering a terminal. */
export function createLogger(name: string): Logger {
  const level = process.env.ROUNDCALL_LOG_LEVEL?.toLowerCase() || 'info';
  if (!levels.includes(level))
    throw new InputError(`ROUNDCALL_LOG_LEVEL must be one of: ${levels.join(', ')}.`);
  return pino(
    {
      name,
      level,
      base: {},
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
    },
    inChosenFormat({ write: writeLog }),
  );
}

/** Logs a lasting problem once when it starts and once when it ends, instead of on every try. */
export class Outage {
  private last: string | undefined;

  constructor(
    private readonly log: Logger,
    private readonly subject: string,
  ) {}

  failed(reason: string): void {
    if (reason !== this.last) this.log.warn(`${this.subject} failed and will be tried again: ${reason}`);
    this.last = reason;
  }

  succeeded(): void {
    if (this.last !== undefined) this.log.info(`${this.subject} works again.`);
    this.last = undefined;
  }
}
