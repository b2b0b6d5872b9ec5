import { quote } from '@roundcall/network';
import { LoginRefused } from '../families/windows/mechanisms.js';

export const resultCodes = {
  /** Success, and the server's limits on size and effort, which still give the first entries. */
  answered: [0, 4, 11],
  needsTls: [8, 13],
  noSimpleBinds: [7, 53],
  referral: 10,
  bindGoesOn: 14,
  noSuchObject: 32,
  invalidCredentials: 49,
};

export interface Result {
  code: number;
  message: string;
  /** The server's token in a SASL bind. */
  token?: Buffer;
}

// Active Directory's message holds a Windows error as `data 52e`. Each stands for an NTSTATUS.
const statuses = new Map([
  ['525', 0xc0000064],
  ['52e', 0xc000006d],
  ['52f', 0xc000006e],
  ['530', 0xc000006f],
  ['531', 0xc0000070],
  ['532', 0xc0000071],
  ['533', 0xc0000072],
  ['569', 0xc000015b],
  ['701', 0xc0000193],
  ['773', 0xc0000224],
  ['775', 0xc0000234],
  ['791', 0xc0000418],
  ['80090346', 0x80090346],
]);

export const reasonOf = ({ code, message }: Result): string =>
  `result ${code}${message ? `, ${quote(message.replace(/\0$/, ''))}` : ''}`;

export function refusalOf(result: Result): LoginRefused {
  if (result.code !== resultCodes.invalidCredentials) return new LoginRefused(reasonOf(result));
  const data = /\bdata ([\da-f]+)/.exec(result.message)?.[1];
  if (data === undefined) return new LoginRefused(undefined, true);
  const status = statuses.get(data);
  return status ? LoginRefused.from(status) : new LoginRefused();
}
