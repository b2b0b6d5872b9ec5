import type { RE2JS } from 're2js';
import {
  dimensionsOfTags,
  durationOf,
  flagOf,
  isRecord,
  tagsOf,
  type AgentCheck,
  type Dimensions,
  type Instance,
} from '@roundcall/monitoring/agent-checks';
import { InputError, messageOf } from '@roundcall/input';
import { compilePattern } from '@roundcall/network/text';
import type { Keys } from './keys.js';

const sslModes = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'];

/** Reads an instance's settings, with `init_config` behind them. Each error names the key and the fix. */
export class InstanceSettings {
  constructor(
    private readonly check: Pick<AgentCheck, 'initConfig' | 'setDimensions'>,
    private readonly keys: Keys,
    private readonly instance: Instance,
  ) {}

  /** Refuses the first value that is not of its key's kind, even one that this run would not have read. */
  verified(): this {
    for (const [key, { kind }] of Object.entries(this.keys)) {
      if (kind !== 'own' && this.raw(key) !== undefined) this[kind](key);
    }
    return this;
  }

  /** Those of the agent, the given ones, and the instance's `service`, `tags` and `dimensions`. */
  dimensions(given?: Record<string, unknown>): Dimensions {
    const tags = dimensionsOfTags(tagsOf(this.list('tags')));
    return this.check.setDimensions({ ...given, service: this.text('service'), ...tags }, this.instance);
  }

  text(key: string): string | undefined {
    const value = this.raw(key);
    if (typeof value === 'object') throw this.wrong(key, 'text');
    return value === undefined ? undefined : String(value);
  }

  required(key: string): string {
    const text = this.text(key);
    if (!text) throw new InputError(`The instance needs the key "${key}".`);
    return text;
  }

  list(key: string): string[] {
    const items = [this.raw(key) ?? []].flat();
    if (items.some((item) => typeof item === 'object')) throw this.wrong(key, 'a list of texts');
    return items.map(String);
  }

  texts(key: string): Record<string, string> {
    const value = this.raw(key) ?? {};
    if (!isRecord(value)) throw this.wrong(key, 'names with values');
    return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, String(item)]));
  }

  flag(key: string, fallback: boolean = false): boolean {
    const flag = flagOf(this.raw(key) ?? fallback);
    if (flag === undefined) throw this.wrong(key, 'true or false');
    return flag;
  }

  /** Without a fallback, it is required. */
  count(key: string, fallback?: number, highest: number = 2 ** 31): number {
    const text = fallback === undefined ? this.required(key) : (this.text(key) ?? String(fallback));
    if (!/^[1-9]\d*$/.test(text) || Number(text) > highest)
      throw this.wrong(key, `a whole number from 1 to ${highest}`);
    return Number(text);
  }

  port(key: string, fallback?: number): number {
    return this.count(key, fallback, 65_535);
  }

  number(key: string): number | undefined {
    const text = this.text(key);
    if (text !== undefined && !/^\d+(\.\d+)?$/.test(text)) throw this.wrong(key, 'a number, 0 or more');
    return text === undefined ? undefined : Number(text);
  }

  seconds(key: string, fallback: number = 5): number {
    const ms = durationOf(this.raw(key) ?? fallback);
    if (!ms) throw this.wrong(key, 'a number of seconds above 0');
    return ms / 1000;
  }

  /** One of libpq's modes, for which true and false may stand. */
  sslMode(key: string): string {
    const text = this.text(key) ?? 'disable';
    const flag = flagOf(text);
    if (flag !== undefined) return flag ? 'require' : 'disable';
    if (!sslModes.includes(text)) throw this.wrong(key, `true, false, or one of ${sslModes.join(', ')}`);
    return text;
  }

  pattern(key: string): RE2JS | undefined {
    const source = this.text(key);
    return source ? this.compile(key, source) : undefined;
  }

  patterns(key: string): RE2JS[] {
    return this.list(key).map((source) => this.compile(key, source));
  }

  /** Whether certificates are verified. Datadog's newer files say it the other way round. */
  verifiesTls(): boolean {
    return this.flag('tls_verify', !this.flag('disable_ssl_validation', true));
  }

  wrong(key: string, rule: string): InputError {
    return new InputError(`The instance's ${this.find(key)?.[0] ?? key} must be ${rule}.`);
  }

  raw(key: string): unknown {
    return this.find(key)?.[1];
  }

  private compile(key: string, source: string): RE2JS {
    try {
      return compilePattern(source);
    } catch (error) {
      throw this.wrong(key, `an RE2 pattern: ${messageOf(error)}`);
    }
  }

  private find(key: string): [spelling: string, value: unknown] | undefined {
    const declared = this.keys[key];
    // Otherwise a key could work and still be reported as ignored.
    if (!declared) throw new Error(`The check reads the key ${key}, which its schema lacks.`);
    for (const section of [this.instance, this.check.initConfig]) {
      const spelling = (declared.spellings ?? [key]).find((name) => (section[name] ?? null) !== null);
      if (spelling) return [spelling, section[spelling]];
    }
    return undefined;
  }
}
