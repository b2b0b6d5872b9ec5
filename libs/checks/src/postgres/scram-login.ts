import { join, malformed, quote, u32be } from '@roundcall/network';
import { Scram } from '../families/sasl/scram.js';

const request = { ok: 0, plain: 3, md5: 5, sasl: 10, saslContinue: 11, saslFinal: 12 };
const mechanism = 'SCRAM-SHA-256';

/**
 * A password after SASLprep and as it is, likeliest first. PostgreSQL keeps the bytes of one that SASLprep
 * forbids, which depends on the tables of Unicode 3.2.
 */
export function spellingsOf(password: string): string[] {
  const prepared = password
    .replace(/[\u00a0\u1680\u2000-\u200b\u202f\u205f\u3000]/g, ' ')
    .replace(/\u00ad|\u034f|\u1806|[\u180b-\u180d]|\u200c|\u200d|\u2060|[\ufe00-\ufe0f]|\ufeff/g, '')
    .normalize('NFKC');
  if (prepared === password || prepared === '') return [password];
  const seemsForbidden = /[\p{C}\u{1f000}-\u{1ffff}\p{Script=Hebrew}\p{Script=Arabic}]/u.test(prepared);
  return seemsForbidden ? [password, prepared] : [prepared, password];
}

/** Answers a server's SCRAM requests, since the library would change every password by SASLprep. */
export class ScramLogin {
  private scram: Scram | undefined;

  constructor(
    private readonly password: string,
    private readonly send: (message: Buffer) => void,
  ) {}

  get begun(): boolean {
    return this.scram !== undefined;
  }

  /** Takes the body of an authentication message. False leaves it to the library. */
  async answer(body: Buffer): Promise<boolean> {
    if (body.length < 4) throw malformed('PostgreSQL');
    const code = body.readUInt32BE(0);
    const text = body.toString('utf8', 4);
    if ([request.ok, request.plain, request.md5].includes(code)) return false;
    if (code === request.sasl && text.split('\0').includes(mechanism)) {
      this.scram = new Scram('sha256', { username: '', password: this.password });
      const first = Buffer.from(this.scram.first());
      this.reply(join(Buffer.from(`${mechanism}\0`), u32be(first.length), first));
    } else if (code === request.saslContinue && this.scram)
      this.reply(Buffer.from(await this.scram.prove(text)));
    else if (code === request.saslFinal && this.scram) this.scram.verify(text);
    else {
      const method = code === request.sasl ? quote(text.replaceAll('\0', ' ')) : 'such as gss or sspi';
      throw new Error(
        `PostgreSQL asks for a login method that the check lacks (${method}). Allow scram-sha-256 in pg_hba.conf.`,
      );
    }
    return true;
  }

  private reply(body: Buffer): void {
    this.send(join(Buffer.from('p'), u32be(body.length + 4), body));
  }
}
