import { createHmac } from 'node:crypto';
import type { Credentials } from '@roundcall/core';

export interface Mechanism {
  name: string;
  /** One for each of the server's challenges in turn. Challenges and answers are in Base64. */
  answers: ((challenge: string) => string)[];
}

const base64 = (text: string): string => Buffer.from(text).toString('base64');

/** The first password mechanism among those that the server offers, which are in capitals. */
export function chooseMechanism(
  offered: readonly string[],
  { username, password }: Credentials,
): Mechanism | undefined {
  const digest = (challenge: string): string =>
    createHmac('md5', password).update(Buffer.from(challenge, 'base64')).digest('hex');
  const known: Mechanism[] = [
    { name: 'PLAIN', answers: [() => base64(`\0${username}\0${password}`)] },
    { name: 'LOGIN', answers: [() => base64(username), () => base64(password)] },
    { name: 'CRAM-MD5', answers: [(challenge) => base64(`${username} ${digest(challenge)}`)] },
  ];
  return known.find(({ name }) => offered.includes(name));
}
