import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { LoginGate, networkOf } from './login-gate.js';

let gate: LoginGate;
const wrong = (origin: string, login: string) =>
  gate.attempt({ network: origin, login }, async () => undefined);
const right = (origin: string, login: string) => gate.attempt({ network: origin, login }, async () => login);
const tooOften = { status: 429 };

beforeEach(() => {
  vi.useFakeTimers({ toFake: ['performance'] });
  gate = new LoginGate();
});
afterEach(() => vi.useRealTimers());

test('checks ten guesses that come at once, and then one every 30 s', async () => {
  const verify = vi.fn(async () => undefined);
  await Promise.allSettled(
    Array.from({ length: 50 }, () => gate.attempt({ network: 'red', login: 'admin' }, verify)),
  );
  expect(verify).toHaveBeenCalledTimes(10);
  await expect(right('red', 'admin')).rejects.toMatchObject({
    ...tooOften,
    headers: { 'retry-after': '30' },
  });
  vi.advanceTimersByTime(30_001);
  await wrong('red', 'admin');
  await expect(wrong('red', 'admin')).rejects.toMatchObject(tooOften);
});

test('locks out neither the user elsewhere nor other users at the same address', async () => {
  for (let count = 0; count < 10; count++) await wrong('shared', 'admin');
  for (let count = 0; count < 300; count++) await wrong('shared', `guess${count}`);
  expect(await right('elsewhere', 'admin')).toBe('admin');
  expect(await right('shared', 'falcons')).toBe('falcons');
});

test('leaves one try for each user to an origin that guesses across users', async () => {
  for (let count = 0; count < 101; count++) await wrong('red', `user${count}`);
  await wrong('red', 'admin');
  await expect(wrong('red', 'admin')).rejects.toMatchObject(tooOften);
});

test('runs one try at a time, and lets a clean origin past a full queue', async () => {
  const order: string[] = [];
  let running = 0;
  const attempt = (origin: string, login: string) =>
    gate.attempt({ network: origin, login }, async () => {
      order.push(running++ === 0 ? origin : 'overlap');
      await new Promise(setImmediate);
      running -= 1;
    });
  const flood = Array.from({ length: 600 }, (_, count) => attempt('red', `user${count}`));
  const outcomes = await Promise.allSettled([attempt('blue', 'falcons'), ...flood]);
  expect(order.slice(0, 3)).toEqual(['red', 'blue', 'red']);
  expect(order).not.toContain('overlap');
  expect(outcomes.filter(({ status }) => status === 'rejected')).toHaveLength(100);
});

test('lets others past a flood of right passwords, even from the same address', async () => {
  const flood = Promise.allSettled(Array.from({ length: 600 }, () => right('shared', 'red')));
  expect(await Promise.race([right('shared', 'falcons'), flood])).toBe('falcons');
  await flood;
});

test('goes on after a try that throws', async () => {
  await expect(
    gate.attempt({ network: 'blue', login: 'a' }, () => Promise.reject(new Error('outage'))),
  ).rejects.toThrow('outage');
  expect(await right('blue', 'a')).toBe('a');
});

test.each([
  ['192.0.2.7', '::ffff:192.0.2.7', '192.0.2.8'],
  ['2001:db8::1', '2001:0DB8:0:0:ffff::2', '2001:db8:0:1::1'],
])('counts %s and %s as one origin, and %s as another', (address, same, other) => {
  expect(networkOf(same)).toBe(networkOf(address));
  expect(networkOf(other)).not.toBe(networkOf(address));
});
