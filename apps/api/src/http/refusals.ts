import { Catch, HttpException, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import type { Response } from 'express';
import { codeOf, InputError, messageOf } from '@roundcall/input';
import { PasswordListError } from '@roundcall/core/pools';
import type { Logger } from '@roundcall/runtime';
import { ConflictError, NotFoundError } from '@roundcall/store';

/** A reply of `{ error }` with this status. `details` are further fields of the reply. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly details: object = {},
    readonly headers: Record<string, string> = {},
  ) {
    super(message);
  }
}

export function tooOften(reason: string, waitMs: number): Refusal {
  const seconds = Math.ceil(waitMs / 1000);
  return new Refusal(429, `${reason} Try again in ${seconds} s.`, {}, { 'retry-after': String(seconds) });
}

// Socket errors, and PostgreSQL's classes for a lost connection, a full server and a shutdown.
const outageCode = /^(ECONN|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENOTFOUND|EAI_AGAIN|08|53|57P)/;

function refusalOf(error: unknown): Refusal | undefined {
  if (error instanceof Refusal) return error;
  if (error instanceof NotFoundError) return new Refusal(404, error.message);
  if (error instanceof ConflictError) return new Refusal(409, error.message);
  if (error instanceof PasswordListError) return new Refusal(400, error.message, { rows: error.problems });
  if (error instanceof InputError) return new Refusal(400, error.message);
  if (error instanceof HttpException)
    return new Refusal(
      error.getStatus(),
      error.getStatus() === 404 ? 'There is no such route.' : error.message,
    );
  if (
    outageCode.test(codeOf(error) ?? '') ||
    /Connection terminated|timeout exceeded when trying to connect/.test(messageOf(error))
  ) {
    return new Refusal(503, 'The database does not answer. Try again shortly.');
  }
  // Express marks its own refusals, such as a malformed path, with a status.
  const { status } = (error ?? {}) as { status?: unknown };
  return typeof status === 'number' && status >= 400 && status < 500
    ? new Refusal(status, 'The request is malformed.')
    : undefined;
}

@Catch()
export class RefusalFilter implements ExceptionFilter {
  constructor(private readonly log: Logger) {}

  catch(error: unknown, host: ArgumentsHost): void {
    const response = host.switchToHttp().getResponse<Response>();
    const refusal = refusalOf(error);
    // A query's error carries its parameters, so only the stack is logged.
    if (!refusal) this.log.error(error instanceof Error ? error.stack : messageOf(error));
    const { status, message, details, headers } =
      refusal ?? new Refusal(500, "The request failed. The API's log has the cause.");
    if (response.headersSent) return void response.destroy();
    if (status === 401) response.set('www-authenticate', 'Bearer');
    response
      .status(status)
      .set(headers)
      .json({ error: message, ...details });
  }
}
