import { Inject, Injectable } from '@nestjs/common';
import { codeOf, messageOf } from '@roundcall/input';
import { chatMessage, type NotifyFormat } from '@roundcall/monitoring/alarms';
import { Outage, pause, type Logger } from '@roundcall/runtime';
import { Store } from '@roundcall/store';
import { digestOf } from '@roundcall/store/metrics';
import { LOG } from '../api-settings.js';
import { AlarmStore } from './alarm-store.js';

interface Target {
  id: string;
  /** The rest of a webhook's address is its password. */
  host: string;
  url: string;
  format: NotifyFormat;
}

interface Setback {
  reason: string;
  status?: number;
  waitMs?: number;
}

// Shorter than the lease, so that no second API sends what is still on its way.
const timeoutMs = 8000;
const gatherMs = 2000;
const betweenChatsMs = 3000;
const changesPerChat = 1000;
// A message that is refused for what it says would otherwise hold up all that follow it.
const badMessage = { statuses: [400, 413, 422], attempts: 5 };

async function post({ url }: Target, message: object): Promise<Setback | undefined> {
  try {
    const address = new URL(url);
    const login = address.username && decodeURIComponent(`${address.username}:${address.password}`);
    address.username = address.password = '';
    const { ok, status, headers, body } = await fetch(address, {
      method: 'POST',
      headers: {
        'content-type': 'application/json',
        ...(login && { authorization: `Basic ${Buffer.from(login).toString('base64')}` }),
      },
      body: JSON.stringify(message),
      redirect: 'manual',
      signal: AbortSignal.timeout(timeoutMs),
    });
    await body?.cancel().catch(() => undefined);
    const waitMs = Math.min(300, Number(headers.get('retry-after')) || 0) * 1000;
    return ok ? undefined : { reason: `It answered ${status}.`, status, waitMs };
  } catch (error) {
    const { name, cause = error } = error as Error;
    if (name === 'TimeoutError') return { reason: `It did not answer within ${timeoutMs / 1000} s.` };
    return { reason: `It cannot be reached: ${codeOf(cause) ?? messageOf(cause)}.` };
  }
}

/** Sends each target its changes in order. Targets do not wait for each other. */
@Injectable()
export class Notifier {
  private readonly sending = new Map<string, Promise<void>>();
  private wakes: number = 0;

  constructor(
    @Inject(AlarmStore) private readonly alarms: AlarmStore,
    @Inject(Store) private readonly store: Store,
    @Inject(LOG) private readonly log: Logger,
  ) {}

  async targets(): Promise<Target[]> {
    const { notify = [] } = (await this.store.competitions.current()).competition?.config ?? {};
    const all = notify.map((target) => ({
      ...target,
      id: digestOf(target.url, target.format),
      host: new URL(target.url).host,
    }));
    return [...new Map(all.map((target) => [target.id, target])).values()];
  }

  /** Starts sending to each target that has something waiting. */
  async wake(signal: AbortSignal): Promise<void> {
    const { outbox } = this.alarms;
    const backlogs = await outbox.backlogs();
    if (backlogs.length === 0) return;
    const targets = await this.targets();
    const dropped = this.wakes++ % 30 === 0 ? await outbox.prune(targets.map(({ id }) => id)) : 0;
    if (dropped > 0) this.log.warn(`${dropped} changes of alarms could not be delivered, and were given up.`);
    for (const target of targets) {
      const { ageMs = -1 } = backlogs.find((backlog) => backlog.target === target.id) ?? {};
      if (this.sending.has(target.id) || ageMs < (target.format === 'json' ? 0 : gatherMs)) continue;
      const outage = new Outage(this.log, `Notifying ${target.host}`);
      const sent = this.drain(target, outage, signal).catch((error: unknown) =>
        outage.failed(messageOf(error)),
      );
      this.sending.set(
        target.id,
        sent.finally(() => this.sending.delete(target.id)),
      );
    }
  }

  async idle(): Promise<void> {
    await Promise.all(this.sending.values());
  }

  private async drain(target: Target, outage: Outage, signal: AbortSignal): Promise<void> {
    const { outbox, lease } = this.alarms;
    const { id, format } = target;
    for (let failures = 0; !signal.aborted && (await lease.hold()) !== undefined;) {
      const queued = await outbox.oldest(id, format === 'json' ? 1 : changesPerChat);
      const [first] = queued;
      if (!first) return;
      const changes = queued.map(({ change }) => change);
      const setback = await post(target, format === 'json' ? first.change : chatMessage(format, changes));
      if (setback) outage.failed(setback.reason);
      else outage.succeeded();
      const hopeless =
        failures + 1 >= badMessage.attempts && badMessage.statuses.includes(setback?.status ?? 0);
      if (setback && !hopeless) {
        await outbox.noteFailure(first, setback.reason);
        await pause(Math.max(setback.waitMs ?? 0, Math.min(30_000, 1000 * 2 ** failures++)), signal);
        continue;
      }
      if (hopeless) this.log.error(`${target.host} keeps refusing a message, which was given up.`);
      await outbox.remove(queued);
      failures = 0;
      if (format !== 'json') await pause(betweenChatsMs, signal);
    }
  }
}
