import { Lines, quote } from '@roundcall/network';

const maxLines = 1000;

export interface Reply {
  code: number;
  /** Its last line, with the code. */
  text: string;
}

/** The port in a reply to EPSV or PASV. The address in it is never used. */
export function passivePort({ code, text }: Reply): number {
  const [, high = '0', low] =
    code === 229
      ? (/\([^\d\s]{3}()(\d{1,5})[^\d\s]\)/.exec(text) ?? [])
      : (/(?:\d{1,3}, ?){4}(\d{1,3}), ?(\d{1,3})/.exec(text.slice(4)) ?? []);
  const port = Number(high) * 256 + Number(low);
  if (!(port > 0 && port < 65_536)) throw new Error(`The FTP server named no passive port: ${quote(text)}.`);
  return port;
}

/** The server wants TLS for what it refused. */
export class NeedsTlsError extends Error {}

export function refusal(action: string, { code, text }: Reply): Error {
  // Servers differ on the code, and a file's name in the text only costs one more try.
  const needsTls = [521, 522, 533, 534].includes(code) || /tls|ssl|encrypt|\bprot\b|secure/i.test(text);
  return new (needsTls ? NeedsTlsError : Error)(`The FTP server refused to ${action}: ${quote(text)}.`);
}

/** The control connection of RFC 959. */
export class Control extends Lines {
  private saidUtf8: boolean = false;

  /** Lines with no code are skipped, since banners hold anything. */
  async reply(): Promise<Reply> {
    let opening: string | undefined;
    for (let lines = 0; lines < maxLines; lines++) {
      const text = await this.reader.line();
      const [, code, dash] = /^(\d{3})(?:(-)| |$)/.exec(text) ?? [];
      if (dash) opening ??= code;
      else if (code && code === (opening ?? code)) return { code: Number(code), text };
    }
    throw new Error(`The FTP server sent more than ${maxLines} lines without finishing its reply.`);
  }

  async ask(command: string): Promise<Reply> {
    // IIS reads names in its own code page until it is told otherwise.
    if (!this.saidUtf8 && /^(CWD|RETR|USER) .*[^ -~]/.test(command)) {
      this.saidUtf8 = !command.startsWith('USER');
      await this.ask('OPTS UTF8 ON');
    }
    this.send(command);
    return this.reply();
  }

  async must(command: string, action: string): Promise<Reply> {
    const reply = await this.ask(command);
    if (reply.code >= 300) throw refusal(action, reply);
    return reply;
  }
}
