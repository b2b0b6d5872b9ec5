/** Runs work a few at a time, in the order asked, so that it takes only so many of the pool's connections. */
export class Turns {
  private readonly waiting: (() => void)[] = [];

  constructor(private free: number) {}

  async take<Value>(work: () => Promise<Value>): Promise<Value> {
    if (this.free > 0) this.free -= 1;
    else await new Promise<void>((start) => this.waiting.push(start));
    try {
      return await work();
    } finally {
      const start = this.waiting.shift();
      if (start) start();
      else this.free += 1;
    }
  }
}
