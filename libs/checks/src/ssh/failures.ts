import { quote, rejectedLogin, type Output } from '@roundcall/network';

/** How a command ended, worded to follow its name. Undefined if it exited 0. */
export function exitFailure(
  code: number | null | undefined,
  complaints: string | Buffer,
): string | undefined {
  if (code === 0) return undefined;
  const said = complaints.length > 0 ? `: ${quote(complaints)}` : '';
  return `${typeof code === 'number' ? `exited with ${code}` : 'was cut short'}${said}`;
}

/** Why a command that ran fails the check. */
export function commandFailure(
  command: string,
  failure: string | undefined,
  output: Output,
): string | undefined {
  if (failure) return `The login worked, but "${command}" ${failure}.`;
  const problem = output.mismatch();
  return problem && `The login worked, but the output of "${command}" ${problem}.`;
}

export function rejection(username: string | undefined, withKey: boolean): Error {
  return new Error(withKey ? `SSH rejected the key for ${username}.` : rejectedLogin('SSH', username));
}

export function noMethod(withKey: boolean, offered: string[]): Error {
  return new Error(
    `SSH does not allow ${withKey ? 'key' : 'password'} logins. It offers ${quote(offered.join(', '))}.`,
  );
}

export function expiredPassword(username: string | undefined): Error {
  return new Error(`The password of ${username} has expired. Set a new one, and submit the change.`);
}
