import type { Service } from '@roundcall/core';
import { expect, test, vi } from 'vitest';
import { NetworkType } from './network-type.js';

class Waiting extends NetworkType<unknown> {
  wait = this.atLastMoment;
}

test('the last moment moves when time is given back', ({ onTestFinished }) => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  let deadline = Date.now() + 2000;
  const service = {
    timeoutMs: 2000,
    remainingMs: () => deadline - Date.now(),
    signal: new AbortController().signal,
  };
  const act = vi.fn();
  new Waiting().wait(service as Service<unknown>, act);
  deadline += 500;
  vi.advanceTimersByTime(2399);
  expect(act).not.toHaveBeenCalled();
  vi.advanceTimersByTime(1);
  expect(act).toHaveBeenCalledOnce();
});
