import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readCompetition } from '../competition-file.js';
import { up, type UpSettings } from '../up/up.js';
import { startRange } from './range.js';

/** Scores the practice range. Without `data`, nothing is kept afterwards. */
export async function demo(
  settings: Omit<UpSettings, 'data'> & { data?: string },
  stop: AbortSignal,
): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'roundcall-demo-'));
  const range = await startRange();
  try {
    const file = join(folder, 'competition.yaml');
    writeFileSync(file, range.competitionYaml);
    await up(await readCompetition(file), { ...settings, data: settings.data ?? join(folder, 'data') }, stop);
  } finally {
    await range.stop();
    rmSync(folder, { recursive: true, force: true });
  }
}
