import { rmSync } from 'node:fs';
import { Up } from '../engine/engine.js';
import { repository, roundcall, type Launch } from '../engine/processes.js';
import { alternate, elapsedMs, spread, table, type Settings } from './figures.js';
import { servicesOn } from './load.js';

export async function run({ quick }: Settings): Promise<string> {
  const up = await Up.start({
    name: 'Start',
    rounds: { paused: true },
    teams: 50,
    services: servicesOn(80, 20),
  });
  const command = (args: string[], launch?: Launch) => () =>
    elapsedMs(async () => {
      const { code, stderr } = await roundcall(args, launch);
      if (code !== 0) throw new Error(stderr);
    });
  const launch = (fresh: boolean) => async () => {
    if (fresh) rmSync(up.data, { recursive: true });
    const ms = await elapsedMs(() => up.launch().then(() => up.scoreboard()));
    await up.process.stop();
    return ms;
  };
  try {
    await up.process.stop();
    const samples = await alternate(quick ? 1 : 5, {
      'Node with an empty script': command(['-e', ''], { command: [process.execPath] }),
      '`--help`': command(['--help']),
      '`validate`, 50 × 20': command(['validate', up.workspace.path('competition.yaml')]),
      '`validate` with a TypeScript plugin': command([
        'validate',
        `${repository}examples/starter/competition.yaml`,
      ]),
      '`up` on a new folder': launch(true),
      '`up` resuming': launch(false),
    });
    return table(
      ['', 'ms'],
      Object.entries(samples).map(([name, values]) => [name, spread(values)]),
    );
  } finally {
    await up.remove();
  }
}
