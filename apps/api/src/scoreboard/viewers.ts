import { Inject, Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import type { Response } from 'express';
import { Gauge, Registry } from 'prom-client';
import type { BoardEvent, Caller } from '@roundcall/routes';
import { pause } from '@roundcall/runtime';
import type { Current } from '@roundcall/store';
import { Refusal } from '../http/refusals.js';
import { Audience } from './audience.js';
import { Boards, editions, type Edition } from './boards.js';

const pollMs = 200;
const keepAliveMs = 15_000;
// Each edition has its own limit, so that the public cannot crowd out the teams.
const maxViewers = 10_000;
const maxUnreadBytes = 16 * 1024;

/** The open event streams. Polling one row finds changes made through any replica, and outlasts a database restart. */
@Injectable()
export class Viewers implements OnModuleInit, OnModuleDestroy {
  private readonly streams: Record<Edition, Set<Response>> = { public: new Set(), live: new Set() };
  private readonly stopping = new AbortController();
  private readonly gauge: Gauge;

  constructor(
    @Inject(Boards) private readonly boards: Boards,
    @Inject(Audience) private readonly audience: Audience,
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
    for (const stream of [...this.streams.public, ...this.streams.live]) stream.end();
  }

  add(stream: Response, edition: Edition): void {
    const streams = this.streams[edition];
    // The viewer may have left while the request was being let in.
    if (stream.destroyed) return;
    if (streams.size >= maxViewers)
      throw new Refusal(503, `This API has its limit of ${maxViewers} viewers. Try again later.`);
    stream
      .writeHead(200, { 'content-type': 'text/event-stream', 'x-accel-buffering': 'no' })
      .write('retry: 2000\n\n');
    streams.add(stream);
    this.gauge.inc();
    stream.on('close', () => {
      streams.delete(stream);
      this.gauge.dec();
    });
  }

  /** Sends an event to the viewers that `isFor` picks. A viewer of the public stream is nobody. */
  tell(event: string, isFor: (caller: Caller | undefined) => boolean): void {
    if (isFor(undefined)) this.send('public', event);
    this.send('live', event, isFor);
  }

  private async watch(): Promise<void> {
    let seen: Current | undefined;
    let lastKeptAlive = performance.now();
    while (!this.stopping.signal.aborted) {
      const current = (await this.boards.current().catch(() => undefined)) ?? seen;
      if (seen && current) {
        // The last event makes an open page ask again, and so learn that it must sign in.
        if (current.board.private && !seen.board.private)
          await this.dismiss('public', eventOf('public', seen, seen));
        for (const edition of ['public', 'live'] as const) {
          const { versionOf } = editions[edition];
          if (versionOf(seen) !== versionOf(current)) this.send(edition, eventOf(edition, seen, current));
        }
      }
      if (performance.now() - lastKeptAlive > keepAliveMs) {
        lastKeptAlive = performance.now();
        this.send('public', ':\n\n');
        this.send('live', ':\n\n');
        void this.dismiss('live');
        if (current?.board.private) void this.dismiss('public');
      }
      seen = current;
      await pause(pollMs, this.stopping.signal);
    }
  }

  /** Ends the streams of those who are not signed in, or are no longer. */
  private async dismiss(edition: Edition, lastEvent?: string): Promise<void> {
    for (const stream of [...this.streams[edition]]) {
      const refusal = await this.audience.refusalOf(stream.req).catch(() => undefined);
      if (refusal && !stream.writableEnded) stream.end(lastEvent);
    }
  }

  private send(edition: Edition, text: string, isFor?: (caller: Caller) => boolean): void {
    for (const stream of this.streams[edition]) {
      if (isFor?.(stream.locals.caller as Caller) === false) continue;
      if (stream.writableLength > maxUnreadBytes) stream.destroy();
      else if (!stream.writableEnded) stream.write(text);
    }
  }
}

/** A closed round is the plain event. Any other change, such as a pause, has a name. */
function eventOf(edition: Edition, seen: Current, current: Current): string {
  const { roundOf } = editions[edition];
  const data: BoardEvent = { round: roundOf(current), state: current.state };
  return `${data.round === roundOf(seen) ? 'event: change\n' : ''}data: ${JSON.stringify(data)}\n\n`;
}
