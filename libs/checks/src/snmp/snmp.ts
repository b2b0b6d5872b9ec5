import { randomInt } from 'node:crypto';
import type { Service } from '@roundcall/core';
import { z } from 'zod';
import {
  askUdp,
  mismatch,
  NetworkType,
  outputOptions,
  quote,
  rejectedLogin,
  textLike,
} from '@roundcall/network';
import { communityMessage, getPdu, parseCommunityMessage, type Pdu } from './pdu.js';
import {
  ciphers,
  parseUserMessage,
  unknownEngine,
  userMessage,
  type Engine,
  type User,
} from './user-security.js';

const schema = z.strictObject({
  oid: textLike(/^\.?([012]|iso)(\.\d{1,10}){1,127}$/, 'Give the OID in numbers, such as 1.3.6.1.2.1.1.5.0.')
    .default('1.3.6.1.2.1.1.1.0')
    .describe(
      'The object to read, in numbers as snmpwalk prints them. Its value is the output. The default is sysDescr.',
    ),
  version: z
    .preprocess((value) => (typeof value === 'number' ? String(value) : value), z.enum(['1', '2c', '3']))
    .default('2c')
    .describe("The protocol's version; 2c by default. Version 3 logs in with the credentials."),
  community: z
    .string()
    .max(255)
    .optional()
    .describe("For versions 1 and 2c. By default it is the credentials' password, or else `public`."),
  auth: z
    .enum(['none', 'md5', 'sha1', 'sha224', 'sha256', 'sha384', 'sha512'])
    .default('sha1')
    .describe('For version 3: how messages are signed.'),
  privacy: z
    .enum(['none', ...ciphers])
    .default('none')
    .describe("For version 3: how messages are encrypted. Those that end in `c` are Cisco's variants."),
  privacyPassword: z
    .string()
    .min(1)
    .optional()
    .describe("For version 3: the encryption's password, if it is not the login's."),
  ...outputOptions,
});
type Options = z.infer<typeof schema>;

const noSuchName = 2;
const notAuthorised = 16;
const notInTimeWindow = '1.3.6.1.6.3.15.1.1.2.0';
const reports = new Map([
  ['1.3.6.1.6.3.15.1.1.1.0', 'the user lacks the signing or encryption that this service uses'],
  ['1.3.6.1.6.3.15.1.1.3.0', 'it does not know the user'],
  ['1.3.6.1.6.3.15.1.1.6.0', 'it cannot decrypt the request. Check the cipher and the privacy password'],
]);
const newId = (): number => randomInt(1, 2 ** 31);

function getByCommunity(service: Service<Options>): Promise<Pdu> {
  const { version, community = service.password || 'public', oid } = service.options;
  const id = newId();
  return askUdp(service, communityMessage(version === '1' ? 0 : 1, community, getPdu(id, oid)), (reply) => {
    const pdu = parseCommunityMessage(reply);
    return pdu.id === id ? pdu : undefined;
  });
}

async function getByUser(service: Service<Options>, name: string, password: string): Promise<Pdu> {
  const { auth, privacy, privacyPassword = password, oid } = service.options;
  const user: User = { name };
  if (auth !== 'none' && password) user.auth = { hash: auth, password };
  if (user.auth && privacy !== 'none') user.privacy = { cipher: privacy, password: privacyPassword };
  const ask = (asker: User, engine: Engine, dotted?: string): Promise<{ engine: Engine; pdu: Pdu }> => {
    const id = newId();
    return askUdp(service, userMessage(id, asker, engine, getPdu(id, dotted)), (reply) =>
      parseUserMessage(reply, id, asker),
    );
  };
  const discovery = await ask({ name: '' }, unknownEngine);
  const first = await ask(user, discovery.engine, oid);
  // Some servers tell their clock only to a user who has signed a message.
  const { pdu } =
    first.pdu.isReport && first.pdu.oid === notInTimeWindow ? await ask(user, first.engine, oid) : first;
  if (!pdu.isReport) return pdu;
  const reason = reports.get(pdu.oid);
  throw new Error(reason ? `SNMP rejected the login for ${name}: ${reason}.` : rejectedLogin('SNMP', name));
}

export class Snmp extends NetworkType<Options> {
  static override defaultPort = 161;
  static override optionsSchema = schema;

  override async doCheck(service: Service<Options>): Promise<void> {
    const { host, port, options } = service;
    const login = options.version === '3' ? await this.getCredentials(service) : undefined;
    const asked = login ? getByUser(service, login.username, login.password) : getByCommunity(service);
    const secret = login ? 'privacy password' : 'community';
    const silence = (): string =>
      `${host} did not answer SNMP on port ${port}. A server also stays silent if the ${secret} is wrong.`;
    const { errorStatus, value } = await this.step(
      service,
      'query',
      this.unlessSilent(service, asked, silence),
    );
    if (errorStatus === notAuthorised)
      return this.judge(
        service,
        `${host} refused to give ${options.oid}: the login has no access, or must use more signing or encryption than this service does.`,
      );
    if (errorStatus !== 0 && errorStatus !== noSuchName)
      return this.judge(service, `${host} refused to give ${options.oid}, with SNMP error ${errorStatus}.`);
    if (errorStatus === noSuchName || !value)
      return this.judge(service, `${host} answered, but has no object ${options.oid}, or hides it.`);
    const { type, printed, bytes } = value;
    const problem =
      mismatch(options, `${type}: ${printed}`) && mismatch(options, printed) && mismatch(options, bytes);
    this.judge(service, problem && `${options.oid} is ${quote(bytes)}, which ${problem}.`);
  }
}
