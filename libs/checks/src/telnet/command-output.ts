import type { Output } from '@roundcall/network';

const maxLineBytes = 8192;

/** Passes on what a command prints, without the echo before it and the prompt after it. */
export class CommandOutput {
  /** The server has finished a line, as it does when it takes the command. */
  hasLine: boolean = false;
  private unfinished: Buffer = Buffer.alloc(0);

  constructor(
    private readonly command: string,
    private readonly output: Output,
  ) {}

  /** Returns true when the output is full. */
  write(text: Buffer): boolean {
    const all = Buffer.concat([this.unfinished, text]);
    const end = Math.max(all.lastIndexOf(10) + 1, all.length - maxLineBytes);
    let lines = all.subarray(0, end);
    this.unfinished = all.subarray(end);
    if (!this.hasLine && end > 0) {
      this.hasLine = true;
      const echo = lines.subarray(0, lines.indexOf(10) + 1);
      // A line editor redraws a long command, so only its start is sure to be whole.
      if (echo.includes(this.command.slice(0, 16).trim())) lines = lines.subarray(echo.length);
    }
    this.output.write(lines);
    return this.output.cut;
  }

  /** Output that does not end its last line shares that line with the prompt. */
  end(prompt: string): void {
    const last = Buffer.from(prompt);
    const length = this.unfinished.length - last.length;
    if (length > 0 && this.unfinished.subarray(length).equals(last))
      this.output.write(this.unfinished.subarray(0, length));
  }
}
