import { join } from 'node:path';
import type { Collected } from '@roundcall/monitoring/agent-checks';
import { codeOf, messageOf, plainText } from '@roundcall/input';
import { Outage, type Logger } from '@roundcall/runtime';
import type { Settings } from '../settings.js';
import type { ForwarderStatus } from '../status.js';
import { batchesOf, joinBatches, maxBodyBytes } from './batches.js';
import { DiskBuffer, type Waiting } from './disk-buffer.js';
import { post } from './post.js';

type ForwarderSettings = Pick<Settings, 'apiUrl' | 'token' | 'stateFolder' | 'bufferBytes' | 'checkFreq'>;

interface Setback {
  reason: string;
  /** Other routes and tenants may still work. */
  laneOnly?: boolean;
  waitMs?: number;
}

const invalid = [400, 413, 422];
const backlog = 32;
const noUrl = 'There is no API to send to. Set api_url in agent.yaml, or ROUNDCALL_URL.';

/** Sends batches to the API until it has each one. The API stores a repeated batch once. */
export class Forwarder {
  private readonly buffer: DiskBuffer;
  private readonly outage: Outage;
  private readonly counts = { sent: 0, refused: 0 };
  private error: string | null = null;
  private draining: Promise<void> | undefined;
  private retry: NodeJS.Timeout | undefined;
  /** Lanes that are left alone until the retry. */
  private readonly held = new Set<string>();
  /** Batches that shared a refused request. Each goes again by itself, so that only the invalid one is lost. */
  private readonly alone = new WeakSet<Waiting>();
  private away: boolean = false;
  private failures: number = 0;
  private stopped: boolean = false;
  private dropsLoggedAt: number = -Infinity;

  constructor(
    private readonly settings: ForwarderSettings,
    private readonly log: Logger,
    private readonly changed: () => void = () => undefined,
  ) {
    const folder = join(settings.stateFolder, 'buffer');
    this.buffer = new DiskBuffer(folder, settings.bufferBytes, new Outage(log, `Writing to ${folder}`));
    this.outage = new Outage(log, 'Sending to the API');
    if (!settings.apiUrl) log.warn((this.error = noUrl));
    this.wake();
  }

  get status(): ForwarderStatus {
    return { url: this.settings.apiUrl ?? null, error: this.error, ...this.counts, ...this.buffer.counts };
  }

  /** When this returns, the data is on disk. */
  submit(collected: Collected): void {
    const { counts } = this.buffer;
    const before = counts.dropped;
    for (const batch of batchesOf(collected)) this.buffer.add(batch);
    if (counts.dropped > before && performance.now() - this.dropsLoggedAt > 60_000) {
      this.dropsLoggedAt = performance.now();
      this.log.warn(
        `The buffer is full, so its oldest data is being dropped: ${counts.dropped} items so far.`,
      );
    }
    this.wake();
  }

  /** Finishes the sending that is under way, for at most `graceMs`. The rest stays on disk. */
  async stop(graceMs: number = 2000): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    await Promise.race([this.draining, new Promise((resolve) => (timer = setTimeout(resolve, graceMs)))]);
    this.stopped = true;
    clearTimeout(timer);
    clearTimeout(this.retry);
  }

  private wake(): void {
    const { apiUrl } = this.settings;
    if (!apiUrl || this.away || this.stopped || this.buffer.waiting.size === 0) return;
    this.draining ??= this.drain(apiUrl);
  }

  private async drain(apiUrl: string): Promise<void> {
    // Lets `wake` store this promise before it can end.
    await Promise.resolve();
    // A Set's iterator also visits what is added while it runs.
    for (const entry of this.buffer.waiting) {
      if (this.away || this.stopped) break;
      if (this.held.has(entry.lane)) continue;
      const setback = await this.send(apiUrl, this.groupOf(entry)).catch((error: unknown): Setback => ({
        reason: `${apiUrl} cannot be reached: ${codeOf(error) ?? messageOf(error)}.`,
      }));
      if (setback) this.holdOff(entry, setback);
      else if (this.held.size === 0) this.recover();
      this.changed();
    }
    this.draining = undefined;
  }

  private recover(): void {
    this.failures = 0;
    this.error = null;
    this.outage.succeeded();
  }

  /** With a backlog, the batches of one lane share a request. One at a time, a day's would take half an hour. */
  private groupOf(first: Waiting): Waiting[] {
    const { waiting } = this.buffer;
    if (waiting.size < backlog || this.alone.has(first)) return [first];
    const group: Waiting[] = [];
    let room = maxBodyBytes;
    for (const entry of waiting) {
      if (entry.lane !== first.lane) continue;
      room -= entry.bytes;
      if (room < 0 && group.length > 0) break;
      group.push(entry);
    }
    return group;
  }

  private async send(apiUrl: string, group: Waiting[]): Promise<Setback | undefined> {
    const parts = group.flatMap((entry) => {
      const batch = this.buffer.read(entry);
      if (!batch) this.log.warn(`The buffered batch ${entry.name} is damaged, and was dropped.`);
      return batch ? [{ entry, batch }] : [];
    });
    if (parts.length === 0) return undefined;
    const batch = joinBatches(parts.map((part) => part.batch));
    const { status, text, retryAfterMs } = await post(apiUrl, this.settings.token, batch);
    const answered = `POST ${batch.path} answered ${status}`;
    // A web page where the API should be must not swallow the data.
    const stored = status >= 200 && status < 300 && !/^\s*</.test(text);
    if (invalid.includes(status) && parts.length > 1) {
      for (const { entry } of parts) this.alone.add(entry);
      return this.send(apiUrl, group.filter((entry) => this.buffer.waiting.has(entry)).slice(0, 1));
    }
    if (stored || invalid.includes(status)) {
      if (!stored)
        this.log.error(
          `${answered}, so its ${batch.count} items are not sent again: ${plainText(text, 500)}`,
        );
      for (const { entry } of parts)
        if (!this.buffer.remove(entry)) this.buffer.counts.dropped -= entry.count;
      this.counts[stored ? 'sent' : 'refused'] += batch.count;
      return undefined;
    }
    if (status === 429 || status >= 500) return { reason: `${answered}.`, waitMs: retryAfterMs };
    const fix =
      status === 401 || status === 403 ? 'Check the token, which needs the agent role' : 'Check api_url';
    return { reason: `${answered}. ${fix}.`, laneOnly: status === 403 || status === 404 };
  }

  private holdOff({ lane }: Waiting, { reason, laneOnly, waitMs = 0 }: Setback): void {
    if (this.held.size === 0 || !laneOnly) this.outage.failed((this.error = reason));
    if (laneOnly) this.held.add(lane);
    else this.away = true;
    if (this.stopped || (laneOnly && this.retry)) return;
    // The jitter keeps a hall of agents from coming back in the same instant.
    const backoffMs =
      Math.min(500 * 2 ** this.failures++, 15_000, this.settings.checkFreq * 1000) *
      (0.75 + Math.random() / 4);
    clearTimeout(this.retry);
    this.retry = setTimeout(
      () => {
        this.retry = undefined;
        void Promise.resolve(this.draining).then(() => {
          if (this.retry && this.away) return;
          this.away = false;
          this.held.clear();
          this.wake();
        });
      },
      Math.max(waitMs, backoffMs),
    );
  }
}
