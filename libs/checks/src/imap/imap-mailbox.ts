import type { Credentials } from '@roundcall/core';
import {
  connectTcp,
  Lines,
  noTls,
  quote,
  rejectedLogin,
  UpgradeError,
  withFallback,
  type Target,
} from '@roundcall/network';
import { shownFolder } from '../families/mail/encoded-text.js';
import { newestCount, type Mailbox, type MailboxSettings } from '../families/mail/mailbox.js';
import { chooseMechanism, noMechanism, type Answer } from '../families/sasl/mechanisms.js';

/** One response, with its literals taken out of its text. */
interface Response {
  text: string;
  literal?: Buffer;
}

interface Outcome {
  ok: boolean;
  text: string;
  /** The untagged responses, without their star. */
  data: Response[];
}

const maxResponses = 10_000;
const quoted = (text: string): string => `"${text.replace(/["\\]/g, '\\$&')}"`;
const invalid = (text: string): Error => new Error(`The server's reply is not valid IMAP: ${quote(text)}.`);

/** The part of RFC 3501 that opens an inbox and reads headers. */
class ImapConnection extends Lines {
  /** How many messages the open folder has. */
  exists: number = 0;
  private sent: number = 0;

  async response(): Promise<Response> {
    const response: Response = { text: '' };
    for (;;) {
      const line = await this.reader.line();
      response.text += line;
      const size = /\{(\d{1,10})\}$/.exec(line)?.[1];
      if (size === undefined) return response;
      const literal = await this.reader.bytes(Number(size));
      response.literal ??= literal;
    }
  }

  /** `answers` reply to the server's requests to go on, in turn. */
  async ask(command: string, answers: Answer[] = []): Promise<Outcome> {
    const tag = `A${++this.sent} `;
    const left = [...answers];
    const data: Response[] = [];
    this.send(tag + command);
    while (data.length < maxResponses) {
      const { text, literal } = await this.response();
      if (text.startsWith(tag)) {
        const [, status = '', rest = ''] = /^(OK|NO|BAD)\b ?(.*)/i.exec(text.slice(tag.length)) ?? [];
        if (!status) throw invalid(text);
        return { ok: status.toUpperCase() === 'OK', text: rest, data };
      }
      if (/^\* BYE/i.test(text)) throw new Error(`The IMAP server hung up: ${quote(text.slice(5))}.`);
      const answer = text.startsWith('+') && left.shift();
      if (answer) this.send(await answer(text.slice(1).trim()));
      else data.push({ text: text.slice(2), literal });
      const [, count, event = ''] = /^\* (\d{1,10}) (EXISTS|EXPUNGE)/i.exec(text) ?? [];
      if (count)
        this.exists = event.toUpperCase() === 'EXISTS' ? Number(count) : Math.max(0, this.exists - 1);
    }
    throw new Error(`The IMAP server sent more than ${maxResponses} responses to one command.`);
  }

  async must(command: string, action: string): Promise<Response[]> {
    const { ok, text, data } = await this.ask(command);
    if (!ok) throw new Error(`The IMAP server refused to ${action}: ${quote(text)}.`);
    return data;
  }

  async capabilities(): Promise<string[]> {
    return (await this.ask('CAPABILITY')).data.flatMap(({ text }) => text.toUpperCase().split(' '));
  }

  async logIn(login: Credentials, offered: string[]): Promise<void> {
    const { username, password } = login;
    const sasl = offered.filter((name) => name.startsWith('AUTH=')).map((name) => name.slice(5));
    const mechanism = chooseMechanism(sasl, login, {
      service: 'imap',
      host: this.target.host,
      socket: this.socket,
    });
    if (!mechanism && offered.includes('LOGINDISABLED') && sasl.length > 0) throw noMechanism('IMAP', sasl);
    if (!mechanism && offered.includes('LOGINDISABLED'))
      throw new Error('The IMAP server allows no login without TLS.');
    const { ok, text } = await (mechanism
      ? this.ask(`AUTHENTICATE ${mechanism.name}`, mechanism.answers)
      : /^[ -~]*$/.test(password)
        ? this.ask(`LOGIN ${quoted(username)} ${quoted(password)}`)
        : this.ask(`LOGIN ${quoted(username)} {${Buffer.byteLength(password)}}`, [() => password]));
    if (ok) return;
    if (/^\[(?!AUTHENTICATIONFAILED)/i.test(text))
      throw new Error(`The IMAP server refused to log ${username} in: ${quote(text)}.`);
    throw new Error(rejectedLogin('IMAP', username));
  }
}

function folderName({ text, literal }: Response): string | undefined {
  const name = literal?.toString() ?? /^LIST \([^)]*\) (?:NIL|"\\?.") (.*)/i.exec(text)?.[1];
  return name?.startsWith('"') ? name.slice(1, -1).replace(/\\(.)/g, '$1') : name;
}

async function attempt(target: Target, settings: MailboxSettings): Promise<Mailbox> {
  const { tls, verifyTls, maxBytes } = settings;
  const server = new ImapConnection(await connectTcp(target, { tls: tls === true, verifyTls }), target);
  const greeting = await server.reader.line();
  if (/^\* BYE/i.test(greeting))
    throw new Error(`The IMAP server refused to talk: ${quote(greeting.slice(5))}.`);
  if (!/^\* (OK|PREAUTH)/i.test(greeting)) throw invalid(greeting);
  let offered = await server.capabilities();
  if (tls === 'starttls' || (tls === 'optional' && offered.includes('STARTTLS'))) {
    if (!(await server.ask('STARTTLS')).ok) throw new UpgradeError(noTls('IMAP'));
    await server.startTls(settings);
    offered = await server.capabilities();
  }
  if (!/^\* PREAUTH/i.test(greeting)) await server.logIn(settings, offered);
  server.allow(maxBytes);
  await server.must('SELECT INBOX', 'open the inbox');

  const mailbox: Mailbox = {
    folders: async () =>
      (await server.must('LIST "" "*"', 'list the folders'))
        .flatMap((line) => folderName(line) ?? [])
        .map(shownFolder),
    async *newest() {
      if (server.exists === 0) return;
      const first = Math.max(1, server.exists - newestCount + 1);
      // It may fail in part when another client is deleting, and the rest is still of use.
      const { data } = await server.ask(`FETCH ${first}:* (UID BODY.PEEK[HEADER])`);
      for (const { text, literal } of data.reverse()) {
        const uid = /\bUID (\d{1,10})/i.exec(text)?.[1];
        if (uid && literal) yield { id: Number(uid), text: literal };
      }
    },
    async remove(id) {
      await server.must(`UID STORE ${id} +FLAGS.SILENT (\\Deleted)`, 'delete a message');
      if (!(await server.ask(`UID EXPUNGE ${id}`)).ok) await server.ask('EXPUNGE');
    },
    async refresh() {
      await server.must('NOOP', 'look for new mail');
      server.allow(maxBytes);
      return mailbox;
    },
    close: async () => server.send('Z LOGOUT'),
  };
  return mailbox;
}

export function openImap(target: Target, settings: MailboxSettings): Promise<Mailbox> {
  return withFallback(settings.tls, (tls) => attempt(target, { ...settings, tls }));
}
