import type { Socket } from 'node:net';
import type * as Library from 'ldapts';
import {
  decodeText,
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

export const resultCodes = {
  /** Success, and the server's limits on size and effort, which still give the first entries. */
  answered: [0, 4, 11],
  needsTls: [8, 13],
  referral: 10,
  noSuchObject: 32,
  invalidCredentials: 49,
};

export interface Result {
  code: number;
  message: string;
}

type Search = Pick<Library.SearchRequestMessageOptions, 'baseDN' | 'scope' | 'filter' | 'attributes'>;

const operation = { bind: 0x61, entry: 0x64, done: 0x65, reference: 0x73, extended: 0x78 };
const maxReferences = 1000;
const startTlsOid = '1.3.6.1.4.1.1466.20037';
const parts = (bytes: Buffer): Buffer[] => elements(bytes, 'LDAP').map(({ content }) => content);

function resultOf({ tag, content }: Element, expected: number): Result {
  const [code, , message] = parts(content);
  if (!code?.length || code.length > 4 || !message) throw malformed('LDAP');
  const result = { code: code.readUIntBE(0, code.length), message: decodeText(message) };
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

/** ldapts writes the requests. Replies are read here, since its parser loops for ever on a short value. */
export class LdapConnection {
  private reader: Reader;
  private messageId: number = 0;

  constructor(
    private socket: Socket,
    private readonly target: Target,
    private readonly library: typeof Library,
  ) {
    this.reader = new Reader(socket);
  }

  /** False if the server declines. */
  async startTls(settings: TlsSettings): Promise<boolean> {
    this.socket.write(
      new this.library.ExtendedRequest({ messageId: ++this.messageId, oid: startTlsOid }).write(),
    );
    if (resultOf(await this.receive(), operation.extended).code !== 0) return false;
    this.reader.release();
    this.socket = await startTls(this.socket, this.target, settings);
    this.reader = new Reader(this.socket);
    return true;
  }

  async bind(dn: string, password: string): Promise<Result> {
    this.socket.write(new this.library.BindRequest({ messageId: ++this.messageId, dn, password }).write());
    return resultOf(await this.receive(), operation.bind);
  }

  /** There is no `result` if the output was complete before the search was. */
  async search(
    search: Search,
    output: Output,
    maxBytes: number,
  ): Promise<{ entries: number; result?: Result }> {
    this.reader.release();
    this.reader = new Reader(this.socket, 2 * maxBytes + 256 * 1024);
    const request = { ...search, messageId: ++this.messageId, timeLimit: 0 };
    this.socket.write(new this.library.SearchRequest(request).write());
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
    this.socket.write(new this.library.UnbindRequest({ messageId: ++this.messageId }).write());
  }

  private async receive(): Promise<Element> {
    const [, reply] = elements(await readSequence(this.reader, 'LDAP'), 'LDAP');
    if (!reply) throw malformed('LDAP');
    return reply;
  }
}
