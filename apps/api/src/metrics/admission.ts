import { Inject, Injectable } from '@nestjs/common';
import type { Request } from 'express';
import { Counter, Registry } from 'prom-client';
import { describeSize } from '@roundcall/input';
import { metricLimits } from '@roundcall/monitoring/metrics';
import { Refusal } from '../http/refusals.js';

const maxHeldBytes = 16 * 2 ** 20;
// What a request costs before it has a body. It also bounds how many may wait.
const requestBytes = 8 * 2 ** 10;
const uploadMs = 30_000;

export function overloaded(request: Request, message: string): Refusal {
  request.res?.setHeader('retry-after', '1');
  return new Refusal(429, message);
}

/** Bounds the posted bytes that are not yet stored, which bounds both the API's memory and the wait for a reply. */
@Injectable()
export class Admission {
  private readonly refused: Counter;
  private held: number = 0;

  constructor(@Inject(Registry) registry: Registry) {
    this.refused = new Counter({
      name: 'roundcall_persister_overloaded_total',
      help: 'Posts that got 429.',
      registers: [registry],
    });
  }

  /** The body has a buffer of its own, so it can be handed to a thread. */
  async withBody(request: Request, work: (body: Uint8Array) => Promise<unknown>): Promise<void> {
    if ((request.headers['content-encoding'] ?? 'identity') !== 'identity')
      throw new Refusal(415, 'Send the body without Content-Encoding.');
    let taken = 0;
    const refusalOf = (size: number): Refusal | undefined => {
      if (size > metricLimits.bodyBytes)
        return new Refusal(
          413,
          `The body is larger than the limit of ${describeSize(metricLimits.bodyBytes)}.`,
        );
      if (this.held - taken + size + requestBytes <= maxHeldBytes) return undefined;
      this.refused.inc();
      return overloaded(request, 'More is waiting to be stored than this API holds. Send it again shortly.');
    };
    // Only bytes that have come are held, so a sender that declares much and stalls keeps nobody out.
    const hold = (size: number): Refusal | undefined => {
      const refusal = refusalOf(size);
      if (refusal) return refusal;
      this.held += size + requestBytes - taken;
      taken = size + requestBytes;
    };
    try {
      const early = refusalOf(Number(request.headers['content-length'] ?? 0)) ?? hold(0);
      if (early) throw early;
      await work(await receive(request, hold));
    } finally {
      this.held -= taken;
    }
  }
}

function receive(request: Request, hold: (size: number) => Refusal | undefined): Promise<Uint8Array> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const take = (chunk: Buffer): void => {
      const refusal = hold((size += chunk.length));
      if (refusal) fail(refusal);
      else chunks.push(chunk);
    };
    const end = (): void => {
      clearTimeout(timer);
      const body = new Uint8Array(size);
      chunks.splice(0).reduce((at, chunk) => at + chunk.copy(body, at), 0);
      resolve(body);
    };
    // The rest of the body is then read and thrown away, so that the sender gets to see the reply.
    const fail = (refusal: Refusal): void => {
      clearTimeout(timer);
      request.off('data', take).off('end', end);
      chunks.length = 0;
      reject(refusal);
    };
    const timer = setTimeout(
      () => fail(new Refusal(408, `The body did not arrive within ${uploadMs / 1000} s.`)),
      uploadMs,
    );
    const cutOff = (): void => fail(new Refusal(400, 'The body could not be read.'));
    if (request.destroyed) cutOff();
    else request.on('data', take).on('end', end).on('error', cutOff);
  });
}
