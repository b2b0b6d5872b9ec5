import { statusOf } from '@roundcall/monitoring/processes';

export interface Settings {
  /** Smaller loads and fewer repeats, to see that everything runs. */
  quick: boolean;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export const figure = (value: number, digits = 0): string =>
  value.toLocaleString('en', { minimumFractionDigits: digits, maximumFractionDigits: digits });

/** The median, with the lowest and highest. */
export const spread = (values: readonly number[], digits = 0): string =>
  `${figure(median(values), digits)} (${figure(Math.min(...values), digits)}–${figure(Math.max(...values), digits)})`;

export const ratios = (over: readonly number[], under: readonly number[]): number[] =>
  over.map((value, index) => value / under[index]);

export function table(head: string[], rows: (string | number)[][]): string {
  return [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

/** Takes turns, after one uncounted turn each, so that a drift in the machine's speed falls on all alike. */
export async function alternate<Name extends string>(
  repeats: number,
  contenders: Record<Name, () => Promise<number>>,
): Promise<Record<Name, number[]>> {
  const entries = Object.entries(contenders) as [Name, () => Promise<number>][];
  const samples = Object.fromEntries(entries.map(([name]) => [name, [] as number[]])) as Record<
    Name,
    number[]
  >;
  for (let turn = 0; turn <= repeats; turn++) {
    for (const [name, measure] of entries) {
      const value = await measure();
      if (turn > 0) samples[name].push(value);
    }
  }
  return samples;
}

export async function elapsedMs(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Resident memory in MB, now or at its peak. */
export function memoryMb(pid: number, field: 'VmRSS' | 'VmHWM'): number {
  const kib = statusOf(pid, field);
  if (kib === undefined) throw new Error(`Process ${pid} has ended, so its memory cannot be read.`);
  return (kib * 1024) / 1e6;
}

/** Runs `work` `count` times, `width` at once. */
export async function inParallel(count: number, width: number, work: () => Promise<unknown>): Promise<void> {
  let left = count;
  const lane = async () => {
    while (left-- > 0) await work();
  };
  await Promise.all(Array.from({ length: width }, lane));
}
