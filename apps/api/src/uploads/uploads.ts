import { Inject, Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import type { Request } from 'express';
import { ZodArray, ZodNumber, type output, type ZodObject } from 'zod';
import { pause } from '@roundcall/runtime';
import { Store } from '@roundcall/store';
import { overAllowance, TooLargeError, type Holder, type KeptFile } from '@roundcall/store/judging';
import { endTurn } from '../access/team-turns.js';
import { Refusal, tooOften } from '../http/refusals.js';
import { parseInput, readJson } from '../http/request-input.js';
import { maxFormBytes, maxTextBytes, readMultipart, tooLargeForm } from './multipart.js';

const maxAtOnce = 32;
const sweepMs = 60_000;

function listIn(text: string): unknown[] {
  try {
    if (text.trimStart().startsWith('[')) return JSON.parse(text) as unknown[];
  } catch {
    // It is then read as names with commas between them.
  }
  return text.split(',').map((item) => item.trim());
}

/** A list may come as JSON, with commas, or as the same field many times. An empty field is one not given. */
function bodyOf(fields: Map<string, string[]>, { shape }: ZodObject): object {
  const entries = [...fields].flatMap(([field, values]): [string, unknown][] => {
    const name = field.replace(/\[\]$/, '');
    const schema: unknown = Object.hasOwn(shape, name) ? shape[name] : undefined;
    if (!(schema instanceof ZodArray))
      return values.join('') === '' ? [] : [[name, values.length > 1 ? values : values[0]]];
    const numeric = (item: unknown): boolean =>
      schema.element instanceof ZodNumber && /^\d+$/.test(String(item));
    return [[name, values.flatMap(listIn).map((item) => (numeric(item) ? Number(item) : item))]];
  });
  return Object.fromEntries(entries);
}

/** Streams a request's files into the database. They stay only if what they belong to is stored. */
@Injectable()
export class Uploads implements OnModuleInit, OnModuleDestroy {
  /** What is on its way, so that uploads side by side cannot fill the disk past their holder's allowance. */
  private readonly arriving = new Map<Holder, { uploads: number; bytes: number }>();
  private readonly stopping = new AbortController();

  constructor(@Inject(Store) private readonly store: Store) {}

  onModuleInit(): void {
    void this.sweep();
  }

  onModuleDestroy(): void {
    this.stopping.abort();
  }

  /** Reads a form, or JSON. `keep` stores what the files belong to. */
  async receive<Schema extends ZodObject, Value>(
    request: Request,
    holder: Holder,
    schema: Schema,
    keep: (body: output<Schema>, files: KeptFile[]) => Promise<Value>,
  ): Promise<Value> {
    const arriving = this.arriving.get(holder) ?? { uploads: 0, bytes: 0 };
    this.arriving.set(holder, arriving);
    if (arriving.uploads >= maxAtOnce)
      throw tooOften(`There are ${maxAtOnce} uploads of ${holder} in progress.`, 5000);
    arriving.uploads += 1;
    const files: KeptFile[] = [];
    let own = 0;
    try {
      if (!request.is('multipart/form-data'))
        return await keep((await readJson(request, schema, maxTextBytes * 2)) as output<Schema>, []);
      const room = await this.store.judging.files.roomOf(holder);
      const declared = Number(request.headers['content-length']);
      if (declared > maxFormBytes) throw tooLargeForm();
      if (declared > room + maxTextBytes) throw overAllowance(holder);
      endTurn(request);

      const counted = async function* (source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
        for await (const bytes of source) {
          own += bytes.length;
          arriving.bytes += bytes.length;
          if (arriving.bytes > room) throw overAllowance(holder);
          yield bytes;
        }
      };
      const fields = await readMultipart(request, async (name, bytes) => {
        files.push(await this.store.judging.files.write(holder, name, counted(bytes)));
      });
      return await keep(parseInput(schema, bodyOf(fields, schema), 'The form') as output<Schema>, files);
    } catch (error) {
      this.store.judging.files.discard(files);
      throw error instanceof TooLargeError ? new Refusal(413, error.message) : error;
    } finally {
      arriving.uploads -= 1;
      arriving.bytes -= own;
    }
  }

  private async sweep(): Promise<void> {
    while (!this.stopping.signal.aborted) {
      await this.store.judging.files.sweep().catch(() => undefined);
      await pause(sweepMs, this.stopping.signal);
    }
  }
}
