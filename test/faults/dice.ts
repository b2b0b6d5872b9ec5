import { createHash } from 'node:crypto';

/** A number from 0 up to 1 that depends only on its arguments. */
export function chance(...keys: (string | number)[]): number {
  return createHash('sha256').update(keys.join('/')).digest().readUInt32BE() / 2 ** 32;
}

/** A repeatable run of choices. */
export class Dice {
  private throws = 0;

  constructor(private readonly seed: string) {}

  between(low: number, high: number): number {
    return Math.round(low + (high - low) * this.next());
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[Math.floor(this.next() * items.length)]!;
  }

  shuffled<Item>(items: readonly Item[]): Item[] {
    return items
      .map((item) => ({ item, place: this.next() }))
      .sort((one, other) => one.place - other.place)
      .map(({ item }) => item);
  }

  private next(): number {
    return chance(this.seed, this.throws++);
  }
}
