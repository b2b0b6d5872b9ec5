import { codeOf, messageOf, plainText } from '@roundcall/input';
import { alarmLimits } from '@roundcall/monitoring/alarms';
import { Outage, type Logger } from '@roundcall/runtime';
import type { Settings } from '../settings.js';
import type { CheckStatus } from '../status.js';
import { post } from './post.js';

// One failed run is often a passing thing.
const failuresInARow = 3;

function failuresOf(checks: readonly CheckStatus[]): { check: string; instance?: string; error: string }[] {
  const failures = checks.flatMap(({ name, error, instances }) => {
    const check = plainText(name, 255);
    if (error) return { check, error };
    return instances
      .filter(({ failures }) => failures >= failuresInARow)
      .map(({ name, index, error }) => ({
        check,
        instance: name || String(index),
        error: error || 'It threw.',
      }));
  });
  return failures
    .slice(0, alarmLimits.failures)
    .map((failure) => ({ ...failure, error: plainText(failure.error, 500) }));
}

/** Tells the API that the agent loops, and which checks keep failing. It is about the present, so it is never buffered. */
export class Heartbeat {
  private readonly outage: Outage;
  private sending: boolean = false;

  constructor(
    private readonly settings: Pick<Settings, 'apiUrl' | 'token' | 'hostname' | 'checkFreq'>,
    log: Logger,
  ) {
    this.outage = new Outage(log, 'Sending a heartbeat');
  }

  async send(checks: readonly CheckStatus[]): Promise<void> {
    const { apiUrl, token, hostname, checkFreq } = this.settings;
    if (!apiUrl || this.sending) return;
    this.sending = true;
    const body = JSON.stringify([
      { hostname, timestamp: Date.now(), checkFreq, failures: failuresOf(checks) },
    ]);
    try {
      const { status, text } = await post(apiUrl, token, { path: '/api/v1/heartbeats', body, count: 1 });
      if (status < 300) this.outage.succeeded();
      else this.outage.failed(`The API answered ${status}: ${plainText(text, 200)}`);
    } catch (error) {
      this.outage.failed(codeOf(error) ?? messageOf(error));
    }
    this.sending = false;
  }
}
