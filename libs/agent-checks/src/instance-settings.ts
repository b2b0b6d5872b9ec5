import type { RE2JS } from 're2js';
import {
  dimensionsOfTags,
  durationOf,
  isRecord,
  tagsOf,
  type AgentCheck,
  type Dimensions,
  type Instance,
} from '@roundcall/monitoring/agent-checks';
import { InputError, messageOf } from '@roundcall/input';
import { compilePattern } from '@roundcall/network/text';

/** Reads an instance's settings, with `init_config` behind them. Each error names the key and the fix. */
export class InstanceSettings {
  constructor(
    private readonly check: AgentCheck,
    private readonly instance: Instance,
  ) {}

  /** Those of the agent, the given ones, and the instance's `tags` and `dimensions`. */
  dimensions(given?: Record<string, unknown>): Dimensions {
    const tags = dimensionsOfTags(tagsOf(this.list('tags')));
    return this.check.setDimensions({ ...given, ...tags }, this.instance);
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

  /** Takes the words of YAML 1.1 too, which older agents' files use. */
  flag(key: string, fallback: boolean): boolean {
    const text = this.text(key) ?? String(fallback);
    if (!/^(true|yes|on|false|no|off)$/i.test(text)) throw this.wrong(key, 'true or false');
    return /^(true|yes|on)$/i.test(text);
  }

  whole(key: string, highest: number, fallback?: number): number {
    const text = fallback === undefined ? this.required(key) : (this.text(key) ?? String(fallback));
    if (!/^[1-9]\d*$/.test(text) || Number(text) > highest)
      throw this.wrong(key, `a whole number from 1 to ${highest}`);
    return Number(text);
  }

  timeoutMs(): number {
    const ms = durationOf(this.raw('timeout') ?? this.raw('default_timeout') ?? 5);
    if (!ms) throw this.wrong('timeout', 'a number of seconds above 0');
    return ms;
  }

  pattern(key: string): RE2JS | undefined {
    const source = this.text(key);
    try {
      return source ? compilePattern(source) : undefined;
    } catch (error) {
      throw this.wrong(key, `an RE2 pattern: ${messageOf(error)}`);
    }
  }

  wrong(key: string, rule: string): InputError {
    return new InputError(`The instance's ${key} must be ${rule}.`);
  }

  private raw(key: string): unknown {
    return this.instance[key] ?? this.check.initConfig[key] ?? undefined;
  }
}
