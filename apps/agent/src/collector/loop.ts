import { aborted } from '@roundcall/runtime';

/** Calls `tick` with the planned time of each loop, until the signal aborts. Missed loops are not made up. */
export async function loop(
  everyMs: number,
  signal: AbortSignal,
  tick: (loopAt: number) => void,
): Promise<void> {
  const start = performance.now();
  let timer: NodeJS.Timeout | undefined;
  const turn = (planned: number): void => {
    const count = Math.max(planned, Math.floor((performance.now() - start) / everyMs));
    tick(count * everyMs);
    timer = setTimeout(turn, start + (count + 1) * everyMs - performance.now(), count + 1);
  };
  turn(0);
  await aborted(signal);
  clearTimeout(timer);
}
