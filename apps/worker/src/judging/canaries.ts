import { connect } from 'node:net';
import { parseTarget } from '@roundcall/input';
import { anyPasses, secondSynMs, Watch } from './watch.js';

const connectMs = 1500;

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
  readonly watch: Watch;
  private targets: readonly string[] = [];

  constructor(onChange: (reachable: boolean) => void) {
    const test = async (): Promise<boolean> => !this.any || anyPasses(this.targets.map(reach));
    this.watch = new Watch({ test, onChange, slowMs: secondSynMs });
  }

  get any(): boolean {
    return this.targets.length > 0;
  }

  /** Takes the competition's current list, and says whether checks may run. */
  async use(targets: readonly string[]): Promise<boolean> {
    const { watch } = this;
    if (targets.join() !== this.targets.join()) {
      this.targets = targets;
      return watch.probe();
    }
    return watch.next && this.any ? watch.next : watch.reachable;
  }
}
