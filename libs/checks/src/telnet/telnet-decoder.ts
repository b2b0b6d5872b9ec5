const [SE, SB, WILL, WONT, DO, DONT, IAC] = [240, 250, 251, 252, 253, 254, 255];
const option = { binary: 0, echo: 1, suppressGoAhead: 3, terminalType: 24 };
const [NUL, BEL, CR, ESC] = [0, 7, 13, 27];

/** Takes Telnet's commands (RFC 854) and a terminal's escapes out of a stream, and answers the commands. */
export class TelnetDecoder {
  private command: 'none' | 'begun' | 'sub' | 'subEnding' | number = 'none';
  private escape: 'none' | 'begun' | 'control' | 'title' = 'none';
  private subOption: number | undefined;
  // Each request is answered once, so that a server cannot keep the client talking.
  private readonly answered = new Set<number>();
  private typeRequests: number = 0;

  /** What Enter sends. A server that asked for bytes as they are would take CR LF for two lines. */
  get enter(): string {
    return this.answered.has(DO * 256 + option.binary) ? '\r' : '\r\n';
  }

  decode(chunk: Buffer): { text: Buffer; reply: Buffer } {
    const text = Buffer.allocUnsafe(chunk.length);
    const reply: number[] = [];
    let length = 0;
    for (const byte of chunk) if (this.isData(byte, reply) && this.isText(byte)) text[length++] = byte;
    return { text: text.subarray(0, length), reply: Buffer.from(reply) };
  }

  private isData(byte: number, reply: number[]): boolean {
    const { command } = this;
    if (command === 'none') {
      if (byte === IAC) this.command = 'begun';
      return byte !== IAC;
    }
    this.command = 'none';
    if (command === 'begun') {
      this.subOption = undefined;
      if (byte === SB) this.command = 'sub';
      else if ([WILL, WONT, DO, DONT].includes(byte)) this.command = byte;
      return byte === IAC;
    }
    if (command === 'sub') {
      this.subOption ??= byte;
      this.command = byte === IAC ? 'subEnding' : 'sub';
    } else if (command !== 'subEnding') reply.push(...this.answer(command, byte));
    else if (byte !== SE) this.command = 'sub';
    else if (this.subOption === option.terminalType && this.typeRequests++ < 8)
      reply.push(IAC, SB, option.terminalType, 0, ...Buffer.from('VT100'), IAC, SE);
    return false;
  }

  private answer(verb: number, name: number): number[] {
    const request = verb * 256 + name;
    if (verb === WONT || verb === DONT || this.answered.has(request)) return [];
    this.answered.add(request);
    // Without binary, telnetd clears the top bit of each byte of a password.
    if (verb === DO) return [IAC, name === option.terminalType || name === option.binary ? WILL : WONT, name];
    return [IAC, name === option.echo || name === option.suppressGoAhead ? DO : DONT, name];
  }

  private isText(byte: number): boolean {
    const { escape } = this;
    if (byte === ESC) this.escape = 'begun';
    else if (escape === 'none') return byte !== NUL && byte !== CR && byte !== BEL;
    else if (escape === 'title') this.escape = byte === BEL ? 'none' : 'title';
    else if (escape === 'control') this.escape = byte >= 0x40 ? 'none' : 'control';
    else if (byte >= 0x30) this.escape = byte === 0x5b ? 'control' : byte === 0x5d ? 'title' : 'none';
    return false;
  }
}
