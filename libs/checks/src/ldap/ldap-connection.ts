import type { Socket } from 'node:net';
import {
  ber,
  decodeText,
  join,
  tags,
  u32be,
  u8,
  UpgradeError,
  elements,
  malformed,
  quote,
  Reader,
  readSequence,
  startTls,
  TooMuchDataError,
  type Element,
  type Output,
  type Target,
  type TlsSettings,
} from '@roundcall/network';
import type { SecurityContext } from '../families/windows/mechanisms.js';
import type { Result } from './results.js';
import { SealedReader } from './sealed-reader.js';

interface Search {
  baseDn: string;
  /** Whether it reaches beneath `baseDn`. */
  deep: boolean;
  /** From `encodeFilter`. */
  filter: Buffer;
  attributes: string[];
}

const request = { bind: 0x60, unbind: 0x42, search: 0x63, extended: 0x77 };
const operation = { bind: 0x61, entry: 0x64, done: 0x65, reference: 0x73, extended: 0x78 };
const field = { password: 0x80, sasl: 0xa3, serverToken: 0x87, oid: 0x80 };
const enumerated = 0x0a;
const maxReferences = 1000;
export const startTlsOid = '1.3.6.1.4.1.1466.20037';
const text = (value: string, tag: number = tags.octets): Buffer => ber(tag, Buffer.from(value));
const small = (value: number, tag: number = tags.integer): Buffer => ber(tag, u8(value));
const parts = (bytes: Buffer): Buffer[] => elements(bytes, 'LDAP').map(({ content }) => content);

function resultOf({ tag, content }: Element, expected: number): Result {
  const [code, , message] = parts(content);
  if (!code?.length || code.length > 4 || !message) throw malformed('LDAP');
  const token = elements(content, 'LDAP').find((part) => part.tag === field.serverToken)?.content;
  const result = { code: code.readUIntBE(0, code.length), message: decodeText(message), token };
  if (tag === expected) return result;
  throw tag === operation.extended
    ? new Error(`The LDAP server hung up: ${quote(result.message)}.`)
    : malformed('LDAP');
}

/** Returns true once there is no need to read on. */
function writeEntry(entry: Buffer, output: Output): boolean {
  const [name, attributes] = parts(entry);
  if (!name || !attributes) throw malformed('LDAP');
  let enough = output.write(`dn: ${name}\n`);
  for (const attribute of parts(attributes)) {
    const [type, values] = parts(attribute);
    if (!type || !values) throw malformed('LDAP');
    for (const value of parts(values))
      enough ||= output.write(Buffer.concat([type, Buffer.from(': '), value, Buffer.from('\n')]));
  }
  return enough || output.write('\n');
}

/** LDAP, as in RFC 4511. ldapts has no security layer, and its parser loops for ever on a short value. */
export class LdapConnection {
  private reader: Reader;
  private messageId: number = 0;
  private sealing: SecurityContext | undefined;

  constructor(
    public socket: Socket,
    private readonly target: Target,
  ) {
    this.reader = new Reader(socket);
  }

  /** False if the server declines. */
  async startTls(settings: TlsSettings): Promise<boolean> {
    this.send(request.extended, text(startTlsOid, field.oid));
    if (resultOf(await this.receive(), operation.extended).code !== 0) return false;
    this.reader.release();
    this.socket = await startTls(this.socket, this.target, settings).catch((error: unknown) => {
      throw new UpgradeError(error);
    });
    this.reader = new Reader(this.socket);
    return true;
  }

  bind(dn: string, password: string): Promise<Result> {
    return this.bindAs(dn, text(password, field.password));
  }

  bindSasl(mechanism: string, token?: Buffer): Promise<Result> {
    return this.bindAs('', ber(field.sasl, text(mechanism), ...(token ? [ber(tags.octets, token)] : [])));
  }

  /** Signs and encrypts the searches that follow. */
  sealWith(context: SecurityContext): void {
    this.sealing = context;
  }

  /** There is no `result` if the output was complete before the search was. */
  async search(
    { baseDn, deep, filter, attributes }: Search,
    output: Output,
    maxBytes: number,
  ): Promise<{ entries: number; result?: Result }> {
    this.reader.release();
    const limit = 2 * maxBytes + 256 * 1024;
    this.reader = this.sealing
      ? new SealedReader(this.socket, limit, this.sealing)
      : new Reader(this.socket, limit);
    const scope = small(deep ? 2 : 0, enumerated);
    // No aliases followed, no limit on size or time, and values as well as names.
    const settings = [small(0, enumerated), small(0), small(0), small(0, tags.boolean)];
    this.send(
      request.search,
      text(baseDn),
      scope,
      ...settings,
      filter,
      ber(tags.sequence, ...attributes.map((name) => text(name))),
    );
    let entries = 0;
    let references = 0;
    try {
      for (;;) {
        const reply = await this.receive();
        if (reply.tag === operation.reference && ++references <= maxReferences) continue;
        if (reply.tag !== operation.entry) return { entries, result: resultOf(reply, operation.done) };
        entries++;
        if (writeEntry(reply.content, output)) return { entries };
      }
    } catch (error) {
      if (!(error instanceof TooMuchDataError && entries > 0)) throw error;
      output.cut = true;
      return { entries };
    }
  }

  unbind(): void {
    this.send(request.unbind);
  }

  private async bindAs(dn: string, proof: Buffer): Promise<Result> {
    this.send(request.bind, small(3), text(dn), proof);
    return resultOf(await this.receive(), operation.bind);
  }

  private send(tag: number, ...fields: Buffer[]): void {
    const message = ber(tags.sequence, small(++this.messageId), ber(tag, ...fields));
    const sealed = this.sealing?.seal(message);
    this.socket.write(sealed ? join(u32be(sealed.length), sealed) : message);
  }

  private async receive(): Promise<Element> {
    const [, reply] = elements(await readSequence(this.reader, 'LDAP'), 'LDAP');
    if (!reply) throw malformed('LDAP');
    return reply;
  }
}
