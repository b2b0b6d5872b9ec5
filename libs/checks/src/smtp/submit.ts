import { randomBytes } from 'node:crypto';
import { isIP, isIPv6, type Socket } from 'node:net';
import type { Service } from '@roundcall/core';
import type SMTPConnection from 'nodemailer/lib/smtp-connection';
import { z } from 'zod';
import {
  connectTcp,
  noTls,
  onAbort,
  oneLine,
  quote,
  rejectedLogin,
  Tether,
  textLike,
  UpgradeError,
  withFallback,
  type Gate,
  type Target,
  type TlsMode,
} from '@roundcall/network';
import { chooseMechanism, noMechanism, type Mechanism } from '../families/sasl/mechanisms.js';

const address = textLike(/^[^\s<>]+$/, 'Give a bare address, such as alice@example.com.').max(254);

export const envelopeOptions = {
  from: address.optional().describe("The sender's address. By default, the recipient's."),
  to: address
    .optional()
    .describe("The recipient's address. By default, the user who logs in, or postmaster."),
  domain: textLike(/^[^\s<>@]+$/, 'Give a mail domain, such as example.com.')
    .optional()
    .describe(
      'The domain of an address that has none. By default the host, or localhost if that is an IP address.',
    ),
};
type Envelope = z.infer<z.ZodObject<typeof envelopeOptions>>;

export interface Message {
  from: string;
  to: string;
  /** Random text in the message, by which it is found again. */
  mark: string;
  text: string;
}

/** A message that does not name the engine, so that a team cannot accept it alone. */
export function compose({ options, host, username }: Service<Envelope>): Message {
  const domain = options.domain ?? (isIP(host) ? 'localhost' : host);
  const qualified = (name: string): string => oneLine(name.includes('@') ? name : `${name}@${domain}`);
  const to = qualified(options.to ?? (username?.split('\\').at(-1) || 'postmaster'));
  const from = qualified(options.from ?? to);
  const mark = randomBytes(12).toString('hex');
  const lines = [
    `From: <${from}>`,
    `To: <${to}>`,
    `Subject: Order ${mark}`,
    `Date: ${new Date().toUTCString().replace('GMT', '+0000')}`,
    `Message-ID: <${randomBytes(16).toString('hex')}@${from.split('@').at(-1)}>`,
    '',
    'Your order is on its way.',
    '',
  ];
  return { from, to, mark, text: lines.join('\r\n') };
}

export interface SubmitSettings {
  tls: TlsMode;
  verifyTls: boolean;
  username?: string;
  password?: string;
  /** Tries without the login first, as a sender from outside would. */
  loginOnlyIfRefused?: boolean;
}

interface SmtpError extends Error {
  code?: string;
  command?: string;
  response?: string;
}

function refusal(
  { code, command, response, message }: SmtpError,
  { from, to }: Message,
  username?: string,
): Error {
  if (code === 'ETLS' && response) return new UpgradeError(noTls('SMTP'));
  if (code === 'EAUTH' && /^535/.test(response ?? '')) return new Error(rejectedLogin('SMTP', username));
  if (!response) return new Error(`The SMTP conversation broke off: ${quote(message)}.`);
  if (code === 'EAUTH' && /^334/.test(response))
    return new Error(`The SMTP login broke off: ${quote(message, 200)}.`);
  if (!/^[45]\d\d/.test(response))
    return new Error(`The server's reply is not valid SMTP: ${quote(response)}.`);
  const refused: Record<string, string> = {
    'MAIL FROM': `the sender ${from}`,
    'RCPT TO': `the recipient ${to}`,
    DATA: 'the message',
  };
  const what = code === 'EAUTH' ? `the login for ${username}` : (refused[command ?? ''] ?? 'to talk');
  return new Error(`The SMTP server refused ${what}: ${quote(response)}.`);
}

const maxLines = 1000;

/** Some of the library's patterns take quadratic time on a long line. RFC 5321 allows 512 bytes. */
function shortLines(onLine: (line: string) => void): Gate {
  let lines = 0;
  return async (reader) => {
    if (++lines > maxLines) throw new Error(`The SMTP server sent more than ${maxLines} lines.`);
    const line = await reader.line(4096, 'latin1');
    onLine(line);
    return Buffer.from(`${line}\r\n`, 'latin1');
  };
}

/** The library knows three mechanisms, so it is handed ours as a method of its user's own. */
async function authenticate(
  { name, answers }: Mechanism,
  send: (command: string) => Promise<{ status: number; text: string }>,
): Promise<void> {
  const left = [...answers];
  // Some servers take PLAIN only with its answer on the same line.
  let reply = await send(name === 'PLAIN' ? `AUTH PLAIN ${await answers[0]?.('')}` : `AUTH ${name}`);
  // A bare 334 gets no status from the library.
  for (let answer; (reply.status === 334 || reply.text === '334') && (answer = left.shift());)
    reply = await send(await answer(reply.text));
  if (reply.status !== 235) throw new Error('The login was refused');
}

async function attempt(target: Target, settings: SubmitSettings, message: Message): Promise<void> {
  const { tls, verifyTls, username, password = '' } = settings;
  const { default: Connection } = await import('nodemailer/lib/smtp-connection');
  const socket = await connectTcp(target, { tls: tls === true, verifyTls });
  const local = socket.localAddress ?? '127.0.0.1';
  const offered = new Set<string>();
  const noteOffer = (line: string): void => {
    for (const name of /^250[ -]AUTH[ =](.*)/.exec(line.toUpperCase())?.[1]?.match(/\S+/g) ?? [])
      offered.add(name);
  };
  const tether = new Tether(socket, target, 'SMTP', shortLines(noteOffer));
  const logInWithSasl = async ({
    sendCommand,
  }: SMTPConnection.CustomAuthenticationContext): Promise<void> => {
    // A server too old for EHLO names no mechanism.
    const names = offered.size > 0 ? [...offered] : ['PLAIN'];
    const peer = { service: 'smtp', host: target.host, socket: tether.socket } as const;
    const mechanism = chooseMechanism(names, { username: username ?? '', password }, peer);
    if (mechanism) await authenticate(mechanism, sendCommand);
    else tether.fail(noMechanism('SMTP', names));
  };
  const smtp: SMTPConnection & { allowsAuth?: boolean } = new Connection({
    connection: tether.stream as Socket,
    host: target.host,
    // The default is the worker's host name, which would give the engine away.
    name: isIPv6(local) ? `[IPv6:${local}]` : `[${local}]`,
    secure: false,
    ignoreTLS: typeof tls === 'boolean',
    requireTLS: tls === 'starttls',
    customAuth: { SASL: logInWithSasl },
  });
  // TLS goes beneath the tether, where the limits on replies still hold.
  Object.assign(smtp, {
    _upgradeConnection(done: (error: null, secured: true) => void): void {
      const secured = (): void => {
        smtp.secure = true;
        offered.clear();
        done(null, true);
      };
      tether
        .startTls({ verifyTls })
        .then(secured)
        .catch((error) => tether.fail(error));
    },
  });
  onAbort(target.signal, () => smtp.close());
  const broken = new Promise<never>((_resolve, reject) => {
    smtp.on('error', reject);
    smtp.on('end', () => reject(new Error('The server closed the connection')));
  });
  broken.catch(() => {});
  const call = (start: (done: (error?: Error | null) => void) => void): Promise<void> => {
    const finished = new Promise<void>((resolve, reject) =>
      start((error) => (error ? reject(error) : resolve())),
    );
    return tether.wait(Promise.race([finished, broken]), (error) => refusal(error, message, username));
  };
  const send = (): Promise<void> =>
    call((done) => smtp.send({ from: message.from, to: message.to }, message.text, done));

  await call((done) => smtp.connect(done));
  const canLogIn = Boolean(username && smtp.allowsAuth);
  const logIn = (): Promise<void> =>
    call((done) => smtp.login({ user: username ?? '', pass: password, method: 'SASL' }, done));
  if (canLogIn && !settings.loginOnlyIfRefused) await logIn();
  try {
    await send();
  } catch (error) {
    if (!canLogIn || !settings.loginOnlyIfRefused) throw error;
    await call((done) => smtp.reset(done)).catch(() => Promise.reject(error));
    await logIn();
    await send();
  }
  smtp.quit();
}

/** Resolves once the server has accepted the message. */
export function submit(target: Target, settings: SubmitSettings, message: Message): Promise<void> {
  return withFallback(settings.tls, (tls) => attempt(target, { ...settings, tls }, message));
}
