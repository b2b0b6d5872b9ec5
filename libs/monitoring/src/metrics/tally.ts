export const statisticNames = ['avg', 'min', 'max', 'sum', 'count'] as const;
export type Statistic = (typeof statisticNames)[number];

/** Adds without rounding, by Shewchuk's method: the sum is kept as doubles whose bits do not overlap, smallest first. */
function addExactly(parts: number[], value: number): void {
  let kept = 0;
  for (const part of parts) {
    const sum = value + part;
    const lost = Math.abs(value) < Math.abs(part) ? value - (sum - part) : part - (sum - value);
    if (lost !== 0) parts[kept++] = lost;
    value = sum;
  }
  parts[kept] = value;
  if (parts.length > kept + 1) parts.length = kept + 1;
}

/** The double nearest to the sum of the parts. */
function rounded(parts: readonly number[]): number {
  let sum = 0;
  for (let index = parts.length - 1; index >= 0; index--) {
    const [before, part] = [sum, parts[index] ?? 0];
    sum += part;
    const lost = part - (sum - before);
    if (lost === 0) continue;
    // Halfway between two doubles, the smaller parts break the tie.
    const beyond = Math.sign(lost) === Math.sign(parts[index - 1] ?? 0);
    return beyond && sum + 2 * lost - sum === 2 * lost ? sum + 2 * lost : sum;
  }
  return sum;
}

// Huge values are added apart and scaled down, so that they have an average even when their sum overflows.
const huge = 2 ** 900;
const scale = 2 ** 100;

/** The statistics of some values. They are the same to the last bit in whatever order the values come. */
export class Tally {
  private count: number = 0;
  private min: number = Infinity;
  private max: number = -Infinity;
  private readonly parts: number[] = [];
  private readonly hugeParts: number[] = [];

  add(value: number): void {
    this.count++;
    this.min = Math.min(this.min, value);
    this.max = Math.max(this.max, value);
    if (Math.abs(value) < huge) addExactly(this.parts, value);
    else addExactly(this.hugeParts, value / scale);
  }

  get(statistic: Statistic): number {
    if (statistic !== 'sum' && statistic !== 'avg') return this[statistic];
    const divisor = statistic === 'avg' ? this.count : 1;
    return (rounded(this.hugeParts) / divisor) * scale + rounded(this.parts) / divisor;
  }
}
