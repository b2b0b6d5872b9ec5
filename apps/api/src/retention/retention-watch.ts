import { isDeepStrictEqual } from 'node:util';
import { Inject, Injectable } from '@nestjs/common';
import { defaultRetention, type Policy, type RetentionRules } from '@roundcall/monitoring/retention';
import { Store } from '@roundcall/store';
import { readPolicies } from '@roundcall/store/metrics';

const freshMs = 1000;

/** The retention rules as stored. They are read again when a second old, so a change reaches every replica. */
@Injectable()
export class RetentionWatch {
  private reading: Promise<RetentionRules> | undefined;
  private readAt: number = 0;
  private last: RetentionRules | undefined;

  constructor(@Inject(Store) private readonly store: Store) {}

  /** The same object for as long as nothing changes. */
  rules(): Promise<RetentionRules> {
    // A read that hangs is shared, so that waiting posts cannot use up the pool that scoring needs.
    if (this.reading && performance.now() - this.readAt < freshMs) return this.reading;
    const start = performance.now();
    this.readAt = Infinity;
    const reading = (this.reading = this.current());
    const settled = (readAt: number): void => void (this.reading === reading && (this.readAt = readAt));
    reading.then(
      () => settled(start),
      () => settled(-Infinity),
    );
    return reading;
  }

  /** After a change through this replica, which then holds at once. */
  forget(): void {
    this.reading = undefined;
  }

  async current(): Promise<RetentionRules> {
    const { policies: fromFile, ...settings } = await this.inFile();
    const rules = { ...settings, policies: await readPolicies(this.store.sql, fromFile) };
    if (!this.last || !isDeepStrictEqual(rules, this.last)) this.last = rules;
    return this.last;
  }

  async inFile(): Promise<RetentionRules> {
    const { retention } = (await this.store.competitions.current()).competition?.config ?? {};
    // Reading the competition has replaced a file's name with its policies.
    return { ...defaultRetention, ...retention, policies: (retention?.policies ?? []) as Policy[] };
  }
}
