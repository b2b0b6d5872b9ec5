import { Inject, Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import type { Response } from 'express';
import { Gauge, Registry } from 'prom-client';
import { pause } from '@roundcall/runtime';
import type { Current } from '@roundcall/store';
import { Refusal } from '../http/refusals.js';
import { Boards, versionOf } from './boards.js';

const pollMs = 200;
const keepAliveMs = 15_000;
const maxViewers = 10_000;
const maxUnreadBytes = 16 * 1024;

/** The open event streams. Polling one row finds changes made through any replica, and outlasts a database restart. */
@Injectable()
export class Viewers implements OnModuleInit, OnModuleDestroy {
  private readonly streams = new Set<Response>();
  private readonly stopping = new AbortController();
  private readonly gauge: Gauge;

  constructor(
    @Inject(Boards) private readonly boards: Boards,
    @Inject(Registry) registry: Registry,
  ) {
    this.gauge = new Gauge({
      name: 'roundcall_viewers',
      help: 'Open scoreboard streams.',
      registers: [registry],
    });
  }

  onModuleInit(): void {
    void this.watch();
  }

  onModuleDestroy(): void {
    this.stopping.abort();
    for (const stream of this.streams) stream.end();
  }

  add(stream: Response): void {
    if (this.streams.size >= maxViewers)
      throw new Refusal(503, `This API has its limit of ${maxViewers} viewers. Try again later.`);
    stream
      .writeHead(200, { 'content-type': 'text/event-stream', 'x-accel-buffering': 'no' })
      .write('retry: 2000\n\n');
    this.gauge.set(this.streams.add(stream).size);
    stream.on('close', () => {
      this.streams.delete(stream);
      this.gauge.set(this.streams.size);
    });
  }

  private async watch(): Promise<void> {
    let seen: Current | undefined;
    let lastSent = performance.now();
    while (!this.stopping.signal.aborted) {
      const current = (await this.boards.current().catch(() => undefined)) ?? seen;
      if (seen && current && versionOf(seen) !== versionOf(current)) {
        // A closed round is the plain event. Any other change, such as a pause, has a name.
        const name = current.round === seen.round ? 'event: change\n' : '';
        this.send(`${name}data: ${JSON.stringify({ round: current.round, state: current.state })}\n\n`);
      } else if (performance.now() - lastSent > keepAliveMs) {
        this.send(':\n\n');
        lastSent = performance.now();
      }
      seen = current;
      await pause(pollMs, this.stopping.signal);
    }
  }

  private send(text: string): void {
    for (const stream of this.streams) {
      if (stream.writableLength > maxUnreadBytes) stream.destroy();
      else if (!stream.writableEnded) stream.write(text);
    }
  }
}
