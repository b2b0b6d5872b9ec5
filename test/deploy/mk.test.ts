import { test, expect } from 'vitest';
import { playCompetition } from './played-competition.js';
test('mk', async () => { const p = await playCompetition(); console.log(await p.up.command('backup', 'test/deploy/fixtures/create-metrics.backup','--force'), (await p.up.scoreboard()).round); await p.remove(); });
