import type { Output } from '@roundcall/network';

const maxLineBytes = 8192;

/** Where the last `count` finished lines begin, or the unfinished one if that is 0. */
function startOfLast(count: number, text: Buffer): number {
  let end = text.lastIndexOf(10);
  for (let left = count; left > 0 && end >= 0; left--) end = text.subarray(0, end).lastIndexOf(10);
  return end + 1;
}

/** Passes on what a command prints, without the echo before it and the prompt after it. */
export class CommandOutput {
  /** The server has finished a line, as it does when it takes the command. */
  hasLine: boolean = false;
  /** What may yet turn out to be the prompt. */
  private held: Buffer = Buffer.alloc(0);

  constructor(
    private readonly command: string,
    private readonly output: Output,
    private readonly linesAbovePrompt: number,
  ) {}

  /** Returns true when the output is full. */
  write(text: Buffer): boolean {
    let all: Buffer = Buffer.concat([this.held, text]);
    if (!this.hasLine && (all.includes(10) || all.length > maxLineBytes)) {
      this.hasLine = true;
      const echo = all.subarray(0, all.indexOf(10) + 1);
      // A line editor redraws a long command, so only its start is sure to be whole.
      if (echo.includes(this.command.slice(0, 16).trim())) all = all.subarray(echo.length);
    }
    const end = Math.max(startOfLast(this.linesAbovePrompt, all), all.length - maxLineBytes);
    this.held = all.subarray(end);
    this.output.write(all.subarray(0, end));
    return this.output.cut;
  }

  /** Output that does not end its last line shares that line with the prompt. */
  end(prompt: string): void {
    const last = Buffer.from(prompt);
    const length = this.held.length - last.length;
    if (length > 0 && this.held.subarray(length).equals(last))
      this.output.write(this.held.subarray(0, length));
  }
}
