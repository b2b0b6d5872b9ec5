import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Job, Queue } from 'bullmq';
import { Sealer } from '@roundcall/core/sealing';
import { InputError, messageOf } from '@roundcall/input';
import type { Backend } from './backend.js';

export interface Consumer {
  /** Takes no more messages. Those in hand go on. */
  pause(): Promise<void>;
  resume(): void;
  /** Waits briefly for the messages in hand. Any that are left go to another consumer. */
  close(): Promise<void>;
}

export interface Consuming<Message> {
  concurrency: number;
  /** The message is acknowledged, and gone from the queue, when this settles. */
  handle(message: Message): Promise<void>;
  /** Called for a message that was not sealed with our secret. */
  forged(): void;
}

// BullMQ's 30 s defaults would find a lost worker only after the round has ended.
const quickRecovery = {
  lockDuration: 2500,
  lockRenewTime: 1000,
  stalledInterval: 500,
  maxStalledCount: 100,
  runRetryDelay: 250,
  drainDelay: 1,
};
const batchMessages = 100;
const batchBytes = 2 ** 20;

type Entry = Parameters<Queue['addBulk']>[0][number];

/** One queue of sealed messages. Whoever can only reach the queue can neither read nor forge them. */
export class Channel<Message> {
  private readonly sealer: Sealer<Message>;
  private opened: Queue | undefined;

  constructor(
    private readonly name: string,
    private readonly backend: Backend,
    secret: string,
    private readonly onError: (error: Error) => void,
  ) {
    this.sealer = new Sealer(secret, `queue ${name}`);
  }

  private get queue(): Queue {
    if (this.opened) return this.opened;
    const options = {
      defaultJobOptions: { removeOnComplete: true, removeOnFail: true },
      streams: { events: { maxLen: 100 } },
    };
    const queue = (this.opened = this.backend.queue(this.name, options).on('error', this.onError));
    // BullMQ remembers a failed first connection for ever, so the next use starts afresh.
    queue.waitUntilReady().catch(() => {
      if (this.opened === queue) this.opened = undefined;
      return queue.close().catch(this.onError);
    });
    return queue;
  }

  /** A message whose id is in the queue already is not added again. */
  async send(
    messages: readonly Message[],
    idOf: (message: Message) => string = () => randomUUID(),
  ): Promise<void> {
    let batch: Entry[] = [];
    let bytes = 0;
    for (const message of messages) {
      const sealed = this.sealer.seal(message);
      batch.push({ name: this.name, data: { sealed }, opts: { jobId: idOf(message) } });
      bytes += sealed.length;
      if (batch.length < batchMessages && bytes < batchBytes) continue;
      await this.add(batch);
      [batch, bytes] = [[], 0];
    }
    await this.add(batch);
  }

  private async add(entries: Entry[]): Promise<void> {
    const [first] = entries;
    // On PostgreSQL each bulk add makes two temporary tables, which cost more than a message does.
    if (entries.length > 1) await this.queue.addBulk(entries);
    else if (first) await this.queue.add(first.name, first.data, first.opts);
  }

  /** The ids of the messages that wait or are being handled. */
  async pending(): Promise<Set<string>> {
    return new Set(await this.queue.getRanges(['waiting', 'active'], 0, -1));
  }

  async depth(): Promise<{ waiting: number; active: number }> {
    const { waiting = 0, active = 0 } = await this.queue.getJobCounts('waiting', 'active');
    return { waiting, active };
  }

  /** The newest message, without taking it. */
  async peek(): Promise<Message | undefined> {
    const [job] = await this.queue.getJobs(['waiting', 'active'], 0, 0);
    return this.unseal(job);
  }

  /** Drops the messages that wait. */
  drain(): Promise<void> {
    return this.queue.drain();
  }

  async consume({ concurrency, handle, forged }: Consuming<Message>): Promise<Consumer> {
    const worker = this.backend.worker(
      this.name,
      async (job) => {
        const message = this.unseal(job);
        if (message === undefined) forged();
        else await handle(message);
      },
      { ...quickRecovery, concurrency, removeOnComplete: { count: 0 }, removeOnFail: { count: 0 } },
    );
    worker.on('error', this.onError);
    await worker.waitUntilReady().catch((error: unknown) => {
      throw new InputError(
        `The queue went away during start-up: ${messageOf(error)}. Start this part again.`,
      );
    });
    return {
      pause: () => worker.pause(true),
      resume: () => void Promise.resolve(worker.resume()).catch(this.onError),
      // With the queue's server away, a graceful close would wait for it to come back.
      close: () => Promise.race([worker.close().catch(this.onError), sleep(2000, undefined, { ref: false })]),
    };
  }

  private unseal(job: Job | undefined): Message | undefined {
    return this.sealer.open((job?.data as { sealed?: unknown } | null | undefined)?.sealed);
  }

  async close(): Promise<void> {
    await Promise.race([this.opened?.close().catch(this.onError), sleep(1000, undefined, { ref: false })]);
  }
}
