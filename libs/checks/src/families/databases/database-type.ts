import type { Service } from '@roundcall/core';
import { z } from 'zod';
import {
  NetworkType,
  Output,
  outputOptions,
  tlsModeOf,
  TooMuchDataError,
  withFallback,
  type Session,
  type TlsMode,
} from '@roundcall/network';

export { brokenOff, loginFailure, queryFailure, type Session } from '@roundcall/network';

export const databaseOptions = {
  database: z
    .string()
    .min(1)
    .max(128)
    .optional()
    .describe(
      "The database to open. By default `postgres` for PostgreSQL, and otherwise the server's choice.",
    ),
  query: z
    .string()
    .min(1)
    .max(65_536)
    .default('SELECT 1')
    .describe('The SQL to run. The output has a line for each row, with a tab between values.'),
  tls: z
    .union([z.boolean(), z.literal('starttls')], 'Use true or false.')
    .optional()
    .describe('Whether the connection uses TLS. Left out, the check uses whichever works.'),
  ...outputOptions,
};
const schema = z.strictObject(databaseOptions);
export type DatabaseOptions = z.infer<typeof schema>;

/** Rows take more room on the wire than as text. */
export const wireBytesFor = ({ maxBytes }: DatabaseOptions): number => 2 * maxBytes + 64 * 1024;

const [tab, newline] = [Buffer.from('\t'), Buffer.from('\n')];

function cell(value: unknown): Buffer {
  if (Buffer.isBuffer(value)) return value;
  return Buffer.from(value instanceof Date ? (value.toJSON() ?? '') : String(value ?? 'NULL'));
}

/** Logs in, runs the query and judges its rows. */
export abstract class DatabaseType<
  Options extends DatabaseOptions = DatabaseOptions,
> extends NetworkType<Options> {
  static override optionsSchema: z.ZodType = schema;
  static override needsCredentials = true;
  protected abstract readonly product: string;

  /** These protocols agree on TLS after a first exchange, so `true` and `starttls` mean the same. */
  protected abstract logIn(service: Service<Options>, tls: TlsMode): Promise<Session>;

  override async doCheck(service: Service<Options>): Promise<void> {
    const login = withFallback(tlsModeOf(service), (tls) => this.logIn(service, tls));
    const session = await this.step(service, 'login', login);
    const output = new Output(service.options, { signal: service.signal });
    let rows = 0;
    const onRow = (values: unknown[]): boolean => {
      const parts = values.flatMap((value, column) => (column > 0 ? [tab, cell(value)] : [cell(value)]));
      output.write(Buffer.concat(rows++ > 0 ? [newline, ...parts] : parts));
      // A row costs far more time than its bytes, so very short ones count as eight.
      output.cut ||= rows > 1000 + output.maxBytes / 8;
      return output.cut;
    };
    const query = session.query(service.options.query, onRow).catch((error: unknown) => {
      if (!(error instanceof TooMuchDataError && rows > 0)) throw error;
      output.cut = true;
    });
    await this.step(service, 'query', query);
    session.close();
    const problem = output.mismatch();
    const size = rows === 1 ? '1 row' : `${rows} rows`;
    this.judge(
      service,
      problem && `${this.product} answered the query with ${size}, but the result ${problem}.`,
    );
  }
}
