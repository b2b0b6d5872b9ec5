// Windows's NTSTATUS codes, from MS-ERREF.

// No such user, wrong password, logon failure, and the same from the security provider.
const wrongLogins = [0xc0000064, 0xc000006a, 0xc000006d, 0x8009030c];

// Hours, expired password, disabled, expired account, must change, locked out: no kind of login gets past these.
const closedAccounts = [0xc000006f, 0xc0000071, 0xc0000072, 0xc0000193, 0xc0000224, 0xc0000234];

const meanings = new Map([
  [0xc000000f, 'there is no such file'],
  [0xc0000022, 'access is denied'],
  [0xc0000034, 'there is no such file'],
  [0xc000003a, 'there is no such folder'],
  [0xc0000043, 'the file is in use'],
  [0xc000005e, 'no domain controller is available'],
  [0xc000006e, 'the account is restricted'],
  [0xc000006f, 'the account may not log in at this hour'],
  [0xc0000070, 'the account may not log in from this computer'],
  [0xc0000071, 'the password has expired'],
  [0xc0000072, 'the account is disabled'],
  [0xc00000ba, 'it is a folder'],
  [0xc00000bb, 'the server does not support the request'],
  [0xc00000cc, 'there is no such share'],
  [0xc0000103, 'it is not a folder'],
  [0xc0000133, "its clock differs too much from the domain controller's"],
  [0xc000015b, 'the account lacks the right to log in this way'],
  [0xc000018d, 'the server has lost its trust with the domain'],
  [0xc0000193, 'the account has expired'],
  [0xc0000224, 'the password must be changed'],
  [0xc0000234, 'the account is locked out'],
  [0xc0000257, 'it is a link to another server, which the check does not follow'],
  [0xc0000418, 'NTLM logins are blocked'],
  [0x80090302, 'the server does not support this kind of login'],
  [0x80090346, 'the login does not match the TLS connection'],
]);

export const isWrongLogin = (status: number): boolean => wrongLogins.includes(status);

export const isClosedAccount = (status: number): boolean => closedAccounts.includes(status);

export function describeStatus(status: number): string {
  return meanings.get(status) ?? `status 0x${status.toString(16).padStart(8, '0')}`;
}
