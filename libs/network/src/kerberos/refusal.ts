import { describeStatus, isClosedAccount } from '../ntlm/nt-status.js';
import { Fields } from './der.js';

export const errorMessage = 30;
export const errorCodes = {
  unknownClient: 6,
  unknownService: 7,
  noSharedType: 14,
  revoked: 18,
  wrongPassword: 24,
  needsProof: 25,
  badIntegrity: 31,
  skew: 37,
  wrongRealm: 68,
  needsMoreProof: 91,
};

const meanings = new Map([
  [1, 'the account has expired'],
  [errorCodes.unknownClient, 'it does not know the account'],
  [errorCodes.unknownService, 'it does not know the service'],
  [8, 'two accounts have that name'],
  [12, 'a policy forbids it, such as logon hours, a smart card or armouring'],
  [
    errorCodes.noSharedType,
    "it shares no encryption type with the check. Allow AES, and set the account's password again",
  ],
  [16, 'it does not take passwords'],
  [errorCodes.revoked, 'the account is disabled, expired or locked out'],
  [23, 'the password has expired or must be changed'],
  [errorCodes.wrongPassword, 'the password is wrong'],
  [errorCodes.needsProof, 'it wants more proof than a password'],
  [errorCodes.needsMoreProof, 'it wants more proof than a password'],
  [29, 'it is not ready'],
  [errorCodes.badIntegrity, "its key differs from the KDC's"],
  [41, "its key differs from the KDC's"],
  [52, 'its reply is too long for UDP. Open the port for TCP'],
  [errorCodes.wrongRealm, 'it does not serve that domain, and the check asks no other KDC'],
]);
// Never valid, expired and not yet valid, which a new ticket is only by a wrong clock.
const clockCodes = [11, 32, 33, errorCodes.skew];

function describeSkew(serverTime: number): string {
  const minutes = Math.round((serverTime - Date.now()) / 60_000);
  const size = Math.abs(minutes);
  const amount =
    size < 120
      ? `${size} minutes`
      : size < 2880
        ? `${Math.round(size / 60)} hours`
        : `${Math.round(size / 1440)} days`;
  const gap = size > 1 ? `is ${amount} ${minutes > 0 ? 'ahead of' : 'behind'}` : 'differs from';
  return `its clock ${gap} the scoring engine's, which is more skew than Kerberos allows. Set the clock`;
}

/** Active Directory adds an NTSTATUS, in one of two wrappings. Both end in the same twelve bytes. */
function windowsStatus(data: Buffer | undefined): number {
  return data && data.length >= 14 && data.at(-13) === 12 ? data.readUInt32LE(data.length - 12) : 0;
}

/** A KRB-ERROR, from a KDC or a service. */
export class KerberosRefusal extends Error {
  override readonly name: string = 'KerberosRefusal';

  constructor(
    readonly code: number,
    /** A clause in which "it" is the one who refused. */
    readonly reason: string = meanings.get(code) ?? `error ${code}`,
    readonly data?: Buffer,
  ) {
    super(`Kerberos refused: ${reason}.`);
  }

  static from(message: Buffer): KerberosRefusal {
    const fields = Fields.of(message, errorMessage);
    const code = fields.integer(6);
    const data = fields.has(12) ? fields.octets(12) : undefined;
    if (clockCodes.includes(code)) return new KerberosRefusal(errorCodes.skew, describeSkew(fields.time(4)));
    const status = windowsStatus(data);
    return new KerberosRefusal(code, isClosedAccount(status) ? describeStatus(status) : undefined, data);
  }

  get isWrongLogin(): boolean {
    return this.code === errorCodes.unknownClient || this.code === errorCodes.wrongPassword;
  }
}
