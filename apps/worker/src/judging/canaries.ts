import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseTarget } from '@roundcall/input';

const connectMs = 1500;
const spacingMs = 50;

function reach(target: string): Promise<void> {
  return new Promise((resolve, reject) => {
    const socket = connect({ ...(parseTarget(target) ?? { port: 0 }), timeout: connectMs });
    socket.on('error', reject).on('timeout', () => socket.destroy(new Error('timeout')));
    socket.on('connect', () => {
      socket.destroy();
      resolve();
    });
  });
}

/** Targets that staff control. A worker that reaches none of them cannot tell a team's outage from its own. */
export class Canaries {
  reachable: boolean = true;
  private targets: readonly string[] = [];
  private lastFailure: number = -Infinity;
  private next: Promise<boolean> | undefined;
  private latest: Promise<boolean> = Promise.resolve(true);

  constructor(private readonly onChange: (reachable: boolean) => void) {}

  get any(): boolean {
    return this.targets.length > 0;
  }

  /** Takes the competition's current list, and says whether checks may run. */
  async use(targets: readonly string[]): Promise<boolean> {
    if (targets.join() !== this.targets.join()) {
      this.targets = targets;
      return this.probe();
    }
    return this.next && this.any ? this.next : this.reachable;
  }

  /** True if the network worked from `since` until now, so that a failure in that time is the team's. */
  async vouch(since: number): Promise<boolean> {
    if (!(await this.probe())) return false;
    // An earlier probe that is still waiting for an answer may yet show a gap.
    await this.latest;
    return this.lastFailure < since;
  }

  /** A probe that starts after this call. Calls that come close together share one. */
  probe(): Promise<boolean> {
    return (this.next ??= sleep(spacingMs).then(() => {
      this.next = undefined;
      const outcome = this.tryTargets();
      this.latest = Promise.all([this.latest, outcome]).then(([, reached]) => reached);
      return outcome;
    }));
  }

  private async tryTargets(): Promise<boolean> {
    const began = performance.now();
    const reached =
      !this.any ||
      (await Promise.any(this.targets.map(reach)).then(
        () => true,
        () => false,
      ));
    // A connection that needed a second SYN shows that packets were being lost.
    if (!reached || performance.now() - began > 900) this.lastFailure = performance.now();
    if (reached !== this.reachable) {
      this.reachable = reached;
      this.onChange(reached);
    }
    return reached;
  }
}
