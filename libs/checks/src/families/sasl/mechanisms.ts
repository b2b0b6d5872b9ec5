import { createHmac } from 'node:crypto';
import type { Socket } from 'node:net';
import type { Credentials } from '@roundcall/core';
import { quote } from '@roundcall/network';
import { certificateBinding, NtlmClient } from '@roundcall/network/ntlm';
import { digestMd5 } from './digest-md5.js';
import { Scram } from './scram.js';

/** Takes a challenge and gives the reply, both in Base64. */
export type Answer = (challenge: string) => string | Promise<string>;

export interface Mechanism {
  name: string;
  /** One for each of the server's challenges in turn. */
  answers: Answer[];
}

/** Whom a login is for. */
export interface Peer {
  service: 'smtp' | 'imap' | 'pop';
  host: string;
  socket: Socket;
}

type Step = (challenge: Buffer) => string | Buffer | Promise<string>;

function scram(hash: 'sha1' | 'sha256', login: Credentials): Step[] {
  const client = new Scram(hash, login);
  return [
    () => client.first(),
    (challenge) => client.prove(challenge.toString()),
    (last) => (client.verify(last.toString()), ''),
  ];
}

// Those that work with any stored form of a password come first.
const mechanisms: Record<string, (login: Credentials, peer: Peer) => Step[]> = {
  PLAIN: ({ username, password }) => [() => `\0${username}\0${password}`],
  LOGIN: ({ username, password }) => [() => username, () => password],
  'SCRAM-SHA-256': (login) => scram('sha256', login),
  'SCRAM-SHA-1': (login) => scram('sha1', login),
  'CRAM-MD5': ({ username, password }) => [
    (challenge) => `${username} ${createHmac('md5', password).update(challenge).digest('hex')}`,
  ],
  'DIGEST-MD5': (login, { service, host }) => [
    (challenge) => digestMd5(challenge.toString(), login, `${service}/${host}`),
    () => '',
  ],
  NTLM: ({ username, password }, { service, socket }) => {
    const name = { smtp: 'SMTPSVC', imap: 'IMAP', pop: 'POP' }[service];
    const client = new NtlmClient({
      username,
      password,
      service: name,
      channelBinding: certificateBinding(socket),
    });
    return [() => client.negotiate(), (challenge) => client.authenticate(challenge)];
  },
};

/** The first password mechanism among those that the server offers, which are in capitals. */
export function chooseMechanism(
  offered: readonly string[],
  login: Credentials,
  peer: Peer,
): Mechanism | undefined {
  const [name, steps] = Object.entries(mechanisms).find(([known]) => offered.includes(known)) ?? [];
  if (!name || !steps) return undefined;
  const inBase64 =
    (step: Step): Answer =>
    async (challenge) =>
      Buffer.from(await step(Buffer.from(challenge, 'base64'))).toString('base64');
  return { name, answers: steps(login, peer).map(inBase64) };
}

export function noMechanism(protocol: string, offered: readonly string[]): Error {
  return new Error(
    `The ${protocol} server offers only logins that the check lacks (${quote(offered.join(', '))}). Allow one of ${Object.keys(mechanisms).join(', ')}.`,
  );
}
