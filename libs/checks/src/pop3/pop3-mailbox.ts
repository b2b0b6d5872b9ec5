import { createHash } from 'node:crypto';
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
import { newestCount, type Mailbox, type MailboxSettings } from '../families/mail/mailbox.js';
import { chooseMechanism, noMechanism } from '../families/sasl/mechanisms.js';

interface Status {
  ok: boolean;
  text: string;
}

/** POP3 as in RFC 1939, with the capabilities, TLS and SASL of RFC 2449, 2595 and 5034. */
class Pop3Connection extends Lines {
  async status(): Promise<Status> {
    const line = await this.reader.line();
    const [word] = /^(\+OK|-ERR|\+(?= |$))/i.exec(line) ?? [];
    if (!word) throw new Error(`The server's reply is not valid POP3: ${quote(line)}.`);
    return { ok: word.startsWith('+'), text: line.slice(word.length).trim() };
  }

  ask(command: string): Promise<Status> {
    this.send(command);
    return this.status();
  }

  async must(command: string, action: string): Promise<string> {
    const { ok, text } = await this.ask(command);
    if (!ok) throw new Error(`The POP3 server refused to ${action}: ${quote(text)}.`);
    return text;
  }

  /** The lines of a long reply, in Latin-1 so that they keep their bytes. Undefined if it is refused. */
  async block(command: string): Promise<string[] | undefined> {
    if (!(await this.ask(command)).ok) return undefined;
    const lines: string[] = [];
    for (let line; (line = await this.reader.line(Infinity, 'latin1')) !== '.';)
      lines.push(line.replace(/^\./, ''));
    return lines;
  }

  async capabilities(): Promise<string[][]> {
    return ((await this.block('CAPA')) ?? []).map((line) => line.toUpperCase().split(' '));
  }

  async logIn(login: Credentials, offered: string[][], greeting: string): Promise<Status> {
    const { username, password } = login;
    const sasl = offered.find(([name]) => name === 'SASL')?.slice(1) ?? [];
    const mechanism = chooseMechanism(sasl, login, {
      service: 'pop',
      host: this.target.host,
      socket: this.socket,
    });
    if (mechanism) {
      let status = await this.ask(`AUTH ${mechanism.name}`);
      for (const answer of mechanism.answers)
        if (status.ok) status = await this.ask(await answer(status.text));
      return status;
    }
    const stamp = /<[^<>@]+@[^<>]+>/.exec(greeting.slice(0, 512))?.[0];
    if (stamp && offered.length > 0 && !offered.some(([name]) => name === 'USER'))
      return this.ask(
        `APOP ${username} ${createHash('md5')
          .update(stamp + password)
          .digest('hex')}`,
      );
    if (sasl.length > 0 && !offered.some(([name]) => name === 'USER')) throw noMechanism('POP3', sasl);
    await this.must(`USER ${username}`, `log ${username} in`);
    return this.ask(`PASS ${password}`);
  }
}

async function attempt(target: Target, settings: MailboxSettings): Promise<Mailbox> {
  const { tls, verifyTls, username } = settings;
  const server = new Pop3Connection(await connectTcp(target, { tls: tls === true, verifyTls }), target);
  const greeting = await server.status();
  if (!greeting.ok) throw new Error(`The POP3 server refused to talk: ${quote(greeting.text)}.`);
  let offered = await server.capabilities();
  if (tls === 'starttls' || (tls === 'optional' && offered.some(([name]) => name === 'STLS'))) {
    if (!(await server.ask('STLS')).ok) throw new UpgradeError(noTls('POP3'));
    await server.startTls(settings);
    offered = await server.capabilities();
  }
  const { ok, text } = await server.logIn(settings, offered, greeting.text);
  if (!ok && /^\[(IN-USE|SYS|LOGIN-DELAY)/i.test(text))
    throw new Error(`The POP3 server refused to open the mailbox of ${username}: ${quote(text)}.`);
  if (!ok) throw new Error(rejectedLogin('POP3', username));

  server.allow(settings.maxBytes);
  // LIST would do as well, but its reply grows with a mailbox that nobody empties.
  const summary = await server.must('STAT', 'list the mailbox');
  const count = Number(/^\d{1,9}(?= |$)/.exec(summary)?.[0]);
  if (Number.isNaN(count)) throw new Error(`The server's reply is not valid POP3: ${quote(summary)}.`);

  const close = async (): Promise<void> => {
    // The server deletes messages and unlocks the mailbox only when it answers QUIT.
    await server.ask('QUIT').catch(() => {});
    server.socket.destroy();
  };
  return {
    folders: async () => [],
    async *newest() {
      for (let id = count; id > Math.max(0, count - newestCount); id--) {
        const lines = (await server.block(`TOP ${id} 0`)) ?? (await server.block(`RETR ${id}`));
        if (lines) yield { id, text: Buffer.from(`${lines.join('\r\n')}\r\n`, 'latin1') };
      }
    },
    remove: async (id) => void (await server.must(`DELE ${id}`, 'delete a message')),
    // A POP3 session never sees new mail.
    refresh: () => close().then(() => attempt(target, settings)),
    close,
  };
}

export function openPop3(target: Target, settings: MailboxSettings): Promise<Mailbox> {
  return withFallback(settings.tls, (tls) => attempt(target, { ...settings, tls }));
}
