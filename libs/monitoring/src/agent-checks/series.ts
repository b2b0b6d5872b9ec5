export type MetricKind = 'gauge' | 'counter' | 'count' | 'monotonicCount' | 'rate' | 'histogram' | 'set';

export interface Sample {
  value: number | string;
  /** Milliseconds on a clock that all of this series' samples share. */
  at: number;
  /** How many samples this one stands for, when the sender reports only some. */
  weight: number;
  /** The value is a change to a gauge. */
  relative: boolean;
}

/** How many more values the histograms and sets of one flush may hold between them. */
export interface Room {
  left: number;
}

/** Folds samples into what a flush emits: values, each with the suffix for its name. */
export interface Series {
  add(sample: Sample, room: Room): void;
  flush(seconds: number): [suffix: string, value: number][];
}

const keptByHistogram = 10_000;

function gauge(): Series {
  let last = 0;
  return {
    add: ({ value, relative }) => void (last = Number(value) + (relative ? last : 0)),
    flush: () => [['', last]],
  };
}

function sum(perSecond: boolean): Series {
  let total = 0;
  return {
    add: ({ value, weight }) => void (total += Number(value) * weight),
    flush(seconds) {
      const value = perSecond ? total / seconds : total;
      total = 0;
      return [['', value]];
    },
  };
}

function monotonicCount(): Series {
  let last: number | undefined;
  let growth: number | undefined;
  return {
    add({ value }) {
      if (last !== undefined) growth = (growth ?? 0) + Math.max(0, Number(value) - last);
      last = Number(value);
    },
    flush() {
      const value = growth;
      growth = undefined;
      return value === undefined ? [] : [['', value]];
    },
  };
}

function rate(): Series {
  let before: Sample | undefined;
  let last: Sample | undefined;
  return {
    add: (sample) => void ([before, last] = [last, sample]),
    flush() {
      if (!before || !last || last.at <= before.at) return [];
      const change = Number(last.value) - Number(before.value);
      return change < 0 ? [] : [['', change / ((last.at - before.at) / 1000)]];
    },
  };
}

function histogram(): Series {
  let kept: number[] = [];
  let [seen, count, total, max] = [0, 0, 0, -Infinity];
  return {
    add({ value: given, weight }, room) {
      const value = Number(given);
      seen += 1;
      count += weight;
      total += value * weight;
      max = Math.max(max, value);
      if (kept.length === 0 || (kept.length < keptByHistogram && room.left > 0)) {
        kept.push(value);
        room.left -= 1;
        return;
      }
      // Past its share, it keeps an even random sample for the two percentiles.
      const place = Math.floor(Math.random() * seen);
      if (place < kept.length) kept[place] = value;
    },
    flush() {
      const sorted = Float64Array.from(kept).sort();
      const rank = (percent: number): number => sorted[Math.ceil((percent * sorted.length) / 100) - 1] ?? max;
      const values: [string, number][] = [
        ['.max', max],
        ['.median', rank(50)],
        ['.avg', total / count],
        ['.count', count],
        ['.95percentile', rank(95)],
      ];
      kept = [];
      [seen, count, total, max] = [0, 0, 0, -Infinity];
      return values;
    },
  };
}

function set(): Series {
  const members = new Set<string>();
  return {
    add({ value }, room) {
      // A copy, since a slice of a packet would keep the whole packet in memory.
      const member = Buffer.from(String(value)).toString();
      if (members.has(member) || (room.left <= 0 && members.size > 0)) return;
      members.add(member);
      room.left -= 4 + member.length / 8;
    },
    flush() {
      const { size } = members;
      members.clear();
      return [['', size]];
    },
  };
}

export const createSeries: Record<MetricKind, () => Series> = {
  gauge,
  counter: () => sum(true),
  count: () => sum(false),
  monotonicCount,
  rate,
  histogram,
  set,
};
