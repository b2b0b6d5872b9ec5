import { isIP } from 'node:net';
import type { Check } from '@roundcall/core';
import { isNamed, recentWitnesses, type ScanJob, type Witness } from '@roundcall/core/rounds';
import { connectTcp, isAnswer, resolveHost } from '@roundcall/network/sockets';
import { pause } from '@roundcall/runtime';
import { anyPasses, secondSynMs, Watch } from './watch.js';

const kept = 8;
const connectMs = 1500;
const resolveMs = 4000;
// These are teams' servers, and some lock out a client that keeps connecting without logging in.
const spacingMs = 250;
const headStartMs = 150;

const errors = {
  network: 'No other team answered the worker either, so the failure may be its own.',
  resolver: "The worker's resolver answered for no team, so the failure may be its own.",
};

/** Teams' addresses and names that answered lately. A worker that hears from none of them may be the one cut off. */
export class Witnesses {
  private known: Witness[] = [];
  private round: number = 0;
  private wanted = { network: false, resolver: false };
  private turn: number = 0;
  private readonly network: Watch;
  private readonly resolver: Watch;

  constructor(sourceAddresses: readonly string[], onChange: () => void) {
    const connect = ([, , , host, port]: Witness, signal: AbortSignal): Promise<unknown> =>
      connectTcp({ host, port, signal, sourceAddresses }).catch((error: unknown) => {
        if (!isAnswer(error)) throw error;
      });
    const resolve = ([, , host]: Witness, signal: AbortSignal): Promise<unknown> =>
      resolveHost({ host, signal });
    this.network = new Watch({
      test: () => this.ask(this.known, connect, connectMs),
      onChange,
      spacingMs,
      slowMs: secondSynMs,
    });
    this.resolver = new Watch({
      test: () => this.ask(this.known.filter(isNamed), resolve, resolveMs),
      onChange,
      spacingMs,
    });
  }

  get list(): readonly Witness[] {
    return this.known;
  }

  get reachable(): boolean {
    return this.inUse.every(({ reachable }) => reachable);
  }

  private get inUse(): Watch[] {
    return (['network', 'resolver'] as const).filter((name) => this.wanted[name]).map((name) => this[name]);
  }

  /** Takes what the other workers have heard. Canaries, if there are any, watch the network but not the resolver. */
  use({ round, lookout, canaries }: ScanJob): void {
    if (!lookout) return;
    this.wanted = { network: canaries.length === 0, resolver: true };
    if (round === this.round && this.known.length > 0) return;
    this.round = round;
    this.known = recentWitnesses([...this.known, ...lookout.witnesses], round, kept);
  }

  learn(witnesses: readonly Witness[]): void {
    this.known = recentWitnesses([...witnesses, ...this.known], this.round, kept);
  }

  async probe(): Promise<boolean> {
    await Promise.all(this.inUse.map((watch) => watch.probe()));
    return this.reachable;
  }

  /** Why a check's network failure since that time may be the worker's own, if it may. */
  async doubt({ team, host }: Check, since: number): Promise<string | undefined> {
    // A team's own silence proves nothing.
    const others = this.known.filter(([, number]) => number !== team.number);
    const [network, resolver] = await Promise.all([
      !this.wanted.network || others.length === 0 || this.network.vouch(since),
      !this.wanted.resolver || isIP(host) > 0 || !others.some(isNamed) || this.resolver.vouch(since),
    ]);
    return network ? (resolver ? undefined : errors.resolver) : errors.network;
  }

  /** Asks one witness, in turn, and the rest only if that one is slow to answer. */
  private async ask(
    witnesses: readonly Witness[],
    attempt: (witness: Witness, signal: AbortSignal) => Promise<unknown>,
    ms: number,
  ): Promise<boolean> {
    if (witnesses.length === 0) return true;
    const over = new AbortController();
    const first = this.turn++ % witnesses.length;
    const headStart = pause(headStartMs, over.signal);
    const attempts = witnesses.map(async (witness, index) => {
      if (index !== first) await headStart;
      over.signal.throwIfAborted();
      return attempt(witness, over.signal);
    });
    const reached = await Promise.race([anyPasses(attempts), pause(ms, over.signal).then(() => false)]);
    over.abort();
    return reached;
  }
}
