import type { ExecutionContext } from '@nestjs/common';
import { defer, lastValueFrom } from 'rxjs';
import { expect, test } from 'vitest';
import { TeamTurns } from './team-turns.js';

test("one team's flood waits its turn or is refused, and holds nobody else up", async () => {
  const turns = new TeamTurns();
  const serve = async (team: number | null, work: () => Promise<unknown>) => {
    const context = { switchToHttp: () => ({ getResponse: () => ({ locals: { caller: { team } } }) }) };
    return lastValueFrom(await turns.intercept(context as ExecutionContext, { handle: () => defer(work) }));
  };
  let started = 0;
  let fail = () => {};
  const held = new Promise((_, reject) => (fail = () => reject(new Error('failed'))));
  const flood = Promise.allSettled(Array.from({ length: 210 }, () => serve(1, () => (started++, held))));

  expect([await serve(2, async () => 'team'), await serve(null, async () => 'staff')]).toEqual([
    'team',
    'staff',
  ]);
  expect(started).toBe(2);
  fail();
  expect(
    (await flood).filter((outcome) => outcome.status === 'rejected' && outcome.reason.status === 429),
  ).toHaveLength(8);
  expect(started).toBe(202);
  expect(await serve(1, async () => 'again')).toBe('again');
});
