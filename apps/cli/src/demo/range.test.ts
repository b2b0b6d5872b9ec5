import { registerBuiltInTypes } from '@roundcall/checks';
import { testCheck } from '@roundcall/core';
import { expect, test } from 'vitest';
import { startRange } from './range.js';
import { nextFault } from './range-faults.js';

test('opens with healthy servers and a failure of each kind', async ({ onTestFinished }) => {
  registerBuiltInTypes();
  const range = await startRange();
  onTestFinished(range.stop);
  const { teams, services, pools } = range.competition as any;
  const check = async (teamName: string, serviceName: string) => {
    const team = teams.find(({ name }: any) => name === teamName);
    const { type, options, credentials } = services.find(({ name }: any) => name === serviceName);
    const filled = JSON.stringify(options)
      .replaceAll('{info.domain}', team.info.domain)
      .replaceAll('{team}', team.number);
    const login = credentials && pools.staff[0];
    const { port } = team.overrides[serviceName];
    return (
      await testCheck(type, {
        port,
        options: JSON.parse(filled),
        timeoutMs: serviceName === 'portal' ? 300 : 30_000,
        ...login,
      })
    ).error;
  };
  const asked = [
    'Falcons web',
    'Falcons shell',
    'Falcons dns',
    'Otters web',
    'Herons shell',
    'Badgers portal',
    'Geckos dns',
    'Wolves web',
  ];
  expect(await Promise.all(asked.map((pair) => check(...(pair.split(' ') as [string, string]))))).toEqual([
    null,
    null,
    null,
    expect.stringContaining('does not contain'),
    expect.stringContaining('rejected the login'),
    expect.stringContaining('timed out'),
    expect.stringContaining('lacks 192.0.2.7'),
    expect.stringContaining('reset the connection'),
  ]);
});

test('faults come and go', () => {
  expect(nextFault('none', { hit: 1, repair: 0 })).not.toBe('none');
  expect(nextFault('hanging', { hit: 1, repair: 0 })).toBe('hanging');
  expect(nextFault('hanging', { hit: 0, repair: 1 })).toBe('none');
});
