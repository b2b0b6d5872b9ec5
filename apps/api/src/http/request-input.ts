import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import { raw, type Request, type Response } from 'express';
import type { ZodType } from 'zod';
import { decodeText, describePath, describeSize, parseWith } from '@roundcall/input';
import { wholeNumber } from '@roundcall/routes';
import { Refusal } from './refusals.js';

// No body is read until its route asks, so a caller who is refused cannot make the API hold one.

export function readBody(request: Request, maxBytes: number): Promise<Buffer> {
  const tooLarge = new Refusal(413, `The body is larger than the limit of ${describeSize(maxBytes)}.`);
  if (Number(request.headers['content-length']) > maxBytes) return Promise.reject(tooLarge);
  return new Promise((resolve, reject) => {
    raw({ type: () => true, limit: maxBytes })(request, request.res as Response, (error?: unknown) => {
      if (!error) resolve(Buffer.isBuffer(request.body) ? request.body : Buffer.alloc(0));
      else
        reject(
          (error as { status?: number }).status === 413
            ? tooLarge
            : new Refusal(400, 'The body could not be read.'),
        );
    });
  });
}

/** Parses a query, a path's parameters or a body, and refuses it with every wrong field named. */
export function parseInput<Value>(
  schema: ZodType<Value>,
  value: unknown,
  subject: string = 'The request',
): Value {
  const { data, issues } = parseWith(schema, value);
  if (issues.length === 0) return data as Value;
  throw new Refusal(
    400,
    issues
      .slice(0, 10)
      .map(({ path, predicate }) => `${describePath(path) || subject} ${predicate}`)
      .join(' '),
  );
}

export async function readJson<Value>(
  request: Request,
  schema: ZodType<Value>,
  maxBytes: number = 64 * 1024,
): Promise<Value> {
  // With no body, each key that is required is named as missing.
  return parseJson(decodeText(await readBody(request, maxBytes), 'The body') || '{}', schema);
}

export function parseJson<Value>(text: string, schema: ZodType<Value>): Value {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    // The parser's message quotes the body, which may hold a password.
    throw new Refusal(400, 'The body is not valid JSON.');
  }
  return parseInput(schema, value, 'The body');
}

export function numberInPath(name: string, context: ExecutionContext): number {
  return parseInput(wholeNumber, context.switchToHttp().getRequest<Request>().params[name], `The ${name}`);
}

/** Injects a parameter of the path, as a whole number. */
export const NumberParam = createParamDecorator(numberInPath);
