import { plainText } from '@roundcall/input';
import type { Check, Verdict, VoidCause } from './check.js';
import { fault } from './faults.js';
import { SlotDb } from './plugin-db.js';
import { collectLogin, collectSecrets, collectSettings, redact, redactQuoted } from './redact.js';
import type { Report, Service, Status } from './service.js';

const maxErrorBytes = 2048;
const maxLogBytes = 8192;
// Text is redacted before it is cut, with room to spare, so that no cut leaves half a password.
const keptCharacters = 32_768;

// An enumerable symbol survives `{ ...service }`, so a plugin may report on a copy.
const slotKey = Symbol.for('roundcall.slot');

export interface RunContext {
  /** The name that starts each log line. */
  worker: string;
  sourceAddresses?: readonly string[];
  onStart?(check: Check): void;
}

interface Outcome {
  status: Status;
  points: number;
  error: string | null;
  /** All of the error came from outside: from a plugin, a library or a server. */
  outside?: boolean;
  cause?: VoidCause;
  claimed?: true;
}

/** A line of the log. Only `text` may hold a secret. */
interface Line {
  before: string;
  text: string;
  after: string;
  outside: boolean;
}

/** What is known about one slot while its hooks run. */
export class Slot {
  readonly service: Service<unknown>;
  readonly db: SlotDb;
  /** The type that runs the check, which a multi-protocol type may change. */
  typeName: string;
  /** The hook that is running. */
  hook: string = 'getCredentials';
  started: boolean = false;
  ended: boolean = false;
  outcome: Outcome | undefined;
  /** Once true, no report changes the outcome. */
  settled: boolean = false;
  /** The check has reached for the team, so whatever it does next may be the team's doing. */
  contacted: boolean = false;
  private readonly lines: Line[] = [];
  private logged: number = 0;

  constructor(
    readonly check: Check,
    private readonly context: RunContext,
    { signal, remainingMs }: Pick<Service, 'signal' | 'remainingMs'>,
    private readonly hasOurWords: (typeName: string) => boolean,
  ) {
    this.typeName = check.type;
    this.db = new SlotDb(check);
    const service = {
      name: check.service,
      type: check.type,
      host: check.host,
      port: check.port ?? 0,
      points: check.points,
      options: check.options,
      round: check.round,
      team: check.team,
      username: undefined,
      password: undefined,
      signal,
      timeoutMs: check.timeoutMs,
      remainingMs,
      sourceAddresses: context.sourceAddresses ?? [],
      [slotKey]: this,
    };
    this.service = service;
  }

  get speaksForUs(): boolean {
    return this.hasOurWords(this.typeName);
  }

  markStarted(): void {
    this.started = true;
    this.context.onStart?.(this.check);
  }

  report(points: number, report: Report): void {
    if (this.settled) return;
    const { status, error } = report;
    for (const key in report)
      if (key !== 'status' && key !== 'error')
        this.note(`reportScore has no "${key}". Use status and error.`);
    const full = this.check.points;
    if (typeof points !== 'number' || !(points >= 0 && points <= full)) {
      return this.claimVoid(
        'contract',
        `The type ${this.typeName} called reportScore in ${this.hook} with ${String(points)}, outside 0 to ${full}.`,
      );
    }
    if (status !== undefined && status !== 'up' && status !== 'partial' && status !== 'down') {
      return this.claimVoid(
        'contract',
        `The type ${this.typeName} called reportScore in ${this.hook} with the status "${String(status)}". Use up, partial or down.`,
      );
    }
    // A service worth no points has only its error to tell a pass from a failure.
    const passed = points === full && (full > 0 || !error);
    const judged = status ?? (passed ? 'up' : points === 0 ? 'down' : 'partial');
    this.outcome = {
      status: judged,
      points: judged === 'down' ? 0 : Math.min(full, Math.round(points * 100) / 100),
      error: error ? String(error) : null,
      outside: Boolean(error) && !this.speaksForUs,
    };
  }

  settleDown(error: string, outside: boolean = false): void {
    if (this.settled) return;
    this.outcome = { status: 'down', points: 0, error, outside };
    this.settled = true;
  }

  /** The one way in which a type's code leads to a void. It is shut once the team has a say. */
  claimVoid(cause: VoidCause, error: string): void {
    if (this.contacted) return this.settleDown(error, true);
    if (this.outcome?.status !== 'void')
      this.outcome = { status: 'void', points: 0, error, outside: true, cause, claimed: true };
    this.settled = true;
  }

  /** Voids the slot for a fault that the system itself reported. */
  excuse(cause: VoidCause, error: string): void {
    if (!this.settled) this.outcome = { status: 'void', points: 0, error, cause };
    this.settled = true;
  }

  logAction(action: string, ok: boolean): void {
    const { team, host } = this.check;
    const before = `${ok ? 'Success' : 'FAIL'} Team${team.number} : ${this.typeName.toUpperCase()} `;
    this.add({ before, text: String(action), after: ` to ${host}`, outside: !this.speaksForUs });
  }

  note(text: string): void {
    this.add({ before: '', text, after: '', outside: true });
  }

  verdict(checkedAt: string, durationMs: number): Verdict {
    const { check } = this;
    if (!this.outcome) {
      this.settled = false;
      this.claimVoid('contract', `The type ${this.typeName} ended doCheck without calling reportScore.`);
    }
    const { status, points, error, outside = false, cause, claimed } = this.outcome as Outcome;
    const secrets = this.secrets();
    const log: string[] = [];
    let room = maxLogBytes;
    for (const { before, text, after, outside } of this.lines) {
      if (room < 16) break;
      const masked = this.mask(text, outside, secrets);
      const safe = plainText(`${this.context.worker}: ${before}${masked}${after}`, room - 1);
      log.push(safe);
      room -= Buffer.byteLength(safe) + 1;
    }
    const verdict: Verdict = {
      round: check.round,
      team: check.team.number,
      service: check.service,
      status,
      points,
      error: error === null ? null : plainText(this.mask(error, outside, secrets), maxErrorBytes),
      log,
      durationMs,
      checkedAt,
    };
    if (claimed) verdict.claimed = claimed;
    if (cause) verdict.cause = cause;
    else if (this.db.changed) verdict.stored = this.db.changed;
    return verdict;
  }

  private add(line: Line): void {
    if (this.logged > keptCharacters) return;
    line.text = line.text.slice(0, keptCharacters);
    this.lines.push(line);
    this.logged += line.before.length + line.text.length + line.after.length + 1;
  }

  private mask(whole: string, outside: boolean, secrets: readonly string[]): string {
    const text = whole.slice(0, keptCharacters);
    if (outside) return redact(text, secrets);
    if (!secrets.some((secret) => text.includes(secret))) return text;
    const { host, username = '', name, options } = this.service;
    const known = [host, username, name];
    collectSettings(options, known);
    return redactQuoted(text, secrets, known.filter(Boolean));
  }

  private secrets(): string[] {
    const found = new Set<string>();
    const { credentials, options, team } = this.check;
    const { username = '', password } = this.service;
    if (credentials && 'password' in credentials) collectLogin(credentials, found);
    if (password) collectLogin({ username, password }, found);
    collectSecrets(options, found);
    collectSecrets(team.info, found);
    return [...found].sort((a, b) => b.length - a.length);
  }
}

export function slotOf(service: unknown): Slot {
  const slot = (service as { [slotKey]?: Slot } | undefined)?.[slotKey];
  if (!slot)
    throw fault('contract', 'A ServiceType method was called without the service that its hook was given.');
  return slot;
}
