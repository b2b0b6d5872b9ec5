import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { preferTerminalLines } from '@roundcall/runtime';
import { readCompetition } from '../competition-file.js';
import { up, type UpSettings } from '../up/up.js';
import { describeEvent, playEvent } from './demo-event.js';
import { startRange } from './range.js';

const logins = [
  { username: 'admin', role: 'staff', as: 'staff' },
  { username: 'wolves', role: 'blue', team: 8, as: 'a blue team, which defends' },
  { username: 'red', role: 'red', as: 'the red team, which attacks' },
  { username: 'judge', role: 'judge', as: 'a judge, who grades' },
];

/** Scores the practice range. Without `data`, nothing is kept afterwards. */
export async function demo(
  settings: Omit<UpSettings, 'data'> & { data?: string },
  stop: AbortSignal,
): Promise<void> {
  // A line for each round would soon push the logins off the screen.
  preferTerminalLines('status');
  const folder = mkdtempSync(join(tmpdir(), 'roundcall-demo-'));
  const range = await startRange();
  try {
    const file = join(folder, 'competition.yaml');
    const users = logins.map((login) => ({ ...login, password: randomBytes(8).toString('hex') }));
    writeFileSync(
      file,
      stringify({
        ...range.competition,
        ...describeEvent(folder),
        selfTest: '5s',
        users: users.map(({ as, ...user }) => user),
      }),
    );
    const greeting = users
      .map(
        ({ as, username, password }) =>
          `Sign in to the dashboard as ${as}:\n  username: ${username}\n  password: ${password}`,
      )
      .join('\n');
    const data = settings.data ?? join(folder, 'data');
    await up(
      await readCompetition(file),
      { ...settings, data, play: playEvent, greeting: `\n${greeting}` },
      stop,
    );
  } finally {
    await range.stop();
    rmSync(folder, { recursive: true, force: true });
  }
}
