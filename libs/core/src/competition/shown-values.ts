import type { CompetitionConfig } from './competition.js';
import { isMap, type Difference, type Step } from './differences.js';
import { infoKeysIn } from './templates.js';

const secretKey =
  /pass|pwd|secret|token|community|auth[a-z]*tion|cookie|session|flag|hash|psk|webhook|(pw|key|pin|auth)s?$/i;
// Text that hands a secret over: a form's field, a command, a header, or a URL with a login.
const secretText =
  /(pass\w*|pwd?|secret|token|key|cookie|auth\w*)["']?\s*[=:]\s*\S|\b(pass(word)?|auth|login|bearer|basic|identified by) +\S|\/\/[^/\s]*@|PRIVATE KEY|(^|\s)(-p|-u|--user)\s*\S|flag\{/i;
// The keys under these are names that staff chose, and say nothing of the values.
const mapsOfNames = new Set<unknown>(['pools', 'overrides', 'outcomes', 'weights']);
// No key under these tells what its value holds, so the value itself is looked at too.
const freeForm = new Set<unknown>(['options', 'info', 'text', 'url']);
const shortestMatch = 4;
const longestValue = 160;

function eachValue(value: unknown, path: Step[], visit: (value: unknown, path: Step[]) => void): void {
  if (Array.isArray(value)) for (const item of value) eachValue(item, path, visit);
  else if (isMap(value))
    for (const [key, inner] of Object.entries(value)) eachValue(inner, [...path, key], visit);
  else visit(value, path);
}

/** Words values for a list of changes, which must hold no password, secret, flag or inject answer. */
export class ShownValues {
  /** The team info keys that a secret's template reads, such as an inject's answer or a header. */
  private readonly secretInfo = new Set<string>();
  private known: { secrets: Set<string>; lengths: Set<number> } | undefined;

  constructor(private readonly configs: readonly CompetitionConfig[]) {
    const templates = configs.map(({ injects, services, teams }) => ({
      injects: injects?.map(({ answers }) => ({ answers })),
      services,
      overrides: teams.map(({ overrides }) => overrides),
    }));
    eachValue(templates, [], (value, path) => {
      const keys = infoKeysIn(value);
      if (keys.length > 0 && (this.namesSecret(path) || secretText.test(String(value))))
        for (const key of keys) this.secretInfo.add(key);
    });
  }

  /** The old and the new value, or nothing if either may hold a secret. */
  of({ path, before, after }: Difference): [before: string, after: string] | undefined {
    let secret = false;
    eachValue([before, after], path, (value, at) => (secret ||= this.isSecret(value, at)));
    // A command's words are a list, and no one of them tells that the next is a password.
    for (const words of [before, after])
      if (Array.isArray(words) && words.every((word) => !isMap(word)))
        secret ||= this.isSecret(words.join(' '), path);
    if (secret) return undefined;
    const [was = 'unset', is = 'unset'] = [before, after].map((value) => JSON.stringify(value));
    // Of long texts, the part where they begin to differ says most.
    let start = 0;
    while (start < was.length && was[start] === is[start]) start += 1;
    start = Math.max(was.length, is.length) > longestValue ? Math.max(0, start - 30) : 0;
    const clip = (text: string): string =>
      `${start > 0 ? '…' : ''}${text.slice(start, start + longestValue)}${text.length > start + longestValue ? '…' : ''}`;
    return [clip(was), clip(is)];
  }

  private isSecret(value: unknown, path: Step[]): boolean {
    if (typeof value !== 'string' && typeof value !== 'number') return false;
    if (this.namesSecret(path)) return true;
    const text = String(value);
    return path.some((step) => freeForm.has(step)) && (secretText.test(text) || this.holdsSecret(text));
  }

  private namesSecret(path: Step[]): boolean {
    const keys = path.filter((step) => typeof step === 'string');
    if (keys[0] === 'injects' && keys.includes('answers')) return true;
    // Whoever has a webhook's address can post to it.
    if (keys[0] === 'notify' && keys.includes('url')) return true;
    if (keys[0] === 'teams' && keys[1] === 'info' && this.secretInfo.has(keys.slice(2).join('.')))
      return true;
    // The file's own `flags` holds only names and points.
    return keys.some((key, index) => index > 0 && !mapsOfNames.has(keys[index - 1]) && secretKey.test(key));
  }

  /** Whether a secret from elsewhere in the competition is repeated in this text. */
  private holdsSecret(text: string): boolean {
    const { secrets, lengths } = (this.known ??= this.gather());
    if (secrets.has(text)) return true;
    for (const length of lengths)
      for (let at = 0; length >= shortestMatch && at + length <= text.length; at++)
        if (secrets.has(text.slice(at, at + length))) return true;
    return false;
  }

  private gather(): { secrets: Set<string>; lengths: Set<number> } {
    const secrets = new Set<string>();
    eachValue(this.configs, [], (value, path) => {
      if (typeof value === 'string' && value !== '' && this.namesSecret(path)) secrets.add(value);
    });
    return { secrets, lengths: new Set([...secrets].map(({ length }) => length)) };
  }
}
