import { randomInt } from 'node:crypto';
import { isIP } from 'node:net';
import type { Service } from '@roundcall/core';
import type { Answer, DecodedPacket } from 'dns-packet';
import { z } from 'zod';
import { askUdp, connectTcp, mismatch, NetworkType, outputOptions, quote, Reader } from '@roundcall/network';
import { canonical, dotInLabel, meaningsOf, recordsIn, wireName } from './presentation.js';

const records = ['A', 'AAAA', 'CAA', 'CNAME', 'MX', 'NS', 'PTR', 'SOA', 'SRV', 'TXT'] as const;

const schema = z.strictObject({
  query: z.string().min(1).max(253).describe('The name to look up. For PTR it may be an address.'),
  record: z
    .preprocess((value) => (typeof value === 'string' ? value.toUpperCase() : value), z.enum(records))
    .default('A')
    .describe('The type of record to ask for; A by default.'),
  answers: z
    .union([z.string(), z.array(z.string())], 'Give a record as text, or a list of them.')
    .optional()
    .describe(
      'Records that must all be in the answer, as dig prints them. For MX, SRV and SOA the host name alone will do.',
    ),
  tcp: z
    .boolean()
    .default(false)
    .describe('Asks over TCP at once, not only when the answer is too large for UDP.'),
  ...outputOptions,
});
type Options = z.infer<typeof schema>;
type Reply = DecodedPacket & { rcode?: string };

const refusals: Record<string, string> = {
  NXDOMAIN: 'says that the name does not exist (NXDOMAIN)',
  REFUSED: 'refused the query (REFUSED)',
  SERVFAIL: 'failed to answer (SERVFAIL)',
};

function reverseName(address: string): string {
  if (isIP(address) === 4) return `${address.split('.').reverse().join('.')}.in-addr.arpa`;
  const [left = [], right = []] = canonical(address)
    .split('::')
    .map((half) => half.split(':').filter(Boolean));
  const groups = [...left, ...Array<string>(8 - left.length - right.length).fill(''), ...right];
  return `${[...groups.map((group) => group.padStart(4, '0')).join('')].reverse().join('.')}.ip6.arpa`;
}

/** A record as dig prints it, and then any shorter form that also names it. */
function spellings(answer: Answer): [string, ...string[]] {
  switch (answer.type) {
    case 'MX':
      return [`${answer.data.preference} ${answer.data.exchange}`, answer.data.exchange];
    case 'SRV': {
      const { priority, weight, port, target } = answer.data;
      return [`${priority} ${weight} ${port} ${target}`, target, `${target}:${port}`];
    }
    case 'SOA': {
      const { mname, rname, serial, refresh, retry, expire, minimum } = answer.data;
      return [[mname, rname, serial, refresh, retry, expire, minimum].join(' '), mname];
    }
    case 'CAA':
      return [`${answer.data.flags} ${answer.data.tag} "${answer.data.value}"`, answer.data.value];
    case 'TXT':
      return [Buffer.concat([answer.data].flat().map((part) => Buffer.from(part))).toString()];
    default:
      return [String((answer as { data?: unknown }).data)];
  }
}

async function ask(service: Service<Options>, name: string, edns: boolean): Promise<Reply> {
  const { default: packet } = await import('dns-packet');
  const id = randomInt(65_536);
  const query = packet.encode({
    type: 'query',
    id,
    flags: packet.RECURSION_DESIRED,
    questions: [{ name, type: service.options.record }],
    additionals: edns ? [{ type: 'OPT', name: '.', udpPayloadSize: 1232 } as Answer] : [],
  });
  const nameBytes = query.subarray(12, 13 + Buffer.byteLength(name));
  for (let at; (at = nameBytes.indexOf(dotInLabel)) >= 0;) nameBytes.write('.', at);
  const isAnswer = (bytes: Buffer): boolean =>
    bytes.length >= 12 && bytes.readUInt16BE(0) === id && bytes.readUInt8(2) >= 0x80;
  let bytes = service.options.tcp
    ? undefined
    : await askUdp(service, query, (reply) => (isAnswer(reply) ? reply : undefined));
  if (!bytes || bytes.readUInt16BE(2) & packet.TRUNCATED_RESPONSE) {
    const socket = await connectTcp(service);
    socket.write(Buffer.concat([Buffer.from([query.length >> 8, query.length]), query]));
    const reader = new Reader(socket);
    bytes = await reader.bytes((await reader.bytes(2)).readUInt16BE(0));
  }
  const malformed = `${service.host} sent a reply that is not a valid DNS answer.`;
  if (!isAnswer(bytes)) throw new Error(malformed);
  try {
    // The other sections are not judged, so a fault in them does not count.
    return packet.decode(bytes.fill(0, 8, 12));
  } catch (cause) {
    throw new Error(malformed, { cause });
  }
}

/** The name itself, and those that it is an alias for. */
function namesFor(name: string, answers: Answer[]): Set<string> {
  const names = new Set([canonical(name.replaceAll(dotInLabel, '.'))]);
  for (let depth = 0, known = 0; depth < 16 && names.size > known; depth++) {
    known = names.size;
    for (const answer of answers)
      if (answer.type === 'CNAME' && names.has(answer.name.toLowerCase()))
        names.add(answer.data.toLowerCase());
  }
  return names;
}

export class Dns extends NetworkType<Options> {
  static override defaultPort = 53;
  static override optionsSchema = schema;
  static override load = (): unknown => import('dns-packet');

  override async doCheck(service: Service<Options>): Promise<void> {
    const { options, host } = service;
    const { query, record } = options;
    const name = record === 'PTR' && isIP(query) ? reverseName(query) : wireName(query);
    let reply = await this.step(service, 'query', ask(service, name, true));
    // Servers older than EDNS answer it with one of these.
    if (reply.rcode === 'FORMERR' || reply.rcode === 'NOTIMP') reply = await ask(service, name, false);
    const { rcode = '', answers = [] } = reply;
    const asked = `Asked for the ${record} record of ${query}, ${host}`;
    if (rcode !== 'NOERROR')
      return this.judge(service, `${asked} ${refusals[rcode] ?? `answered ${rcode}`}.`);

    const names = namesFor(name, answers);
    const found = answers
      .filter((answer) => answer.type === record && names.has(canonical(answer.name)))
      .map(spellings);
    if (found.length === 0) return this.judge(service, `${asked} has no such record.`);
    const lines = found.map(([full]) => full);
    const held = new Set(record === 'TXT' ? lines : found.flat().map(canonical));
    // dig prints the aliases on the way too.
    const aliases = [...names].slice(1);
    const isHeld = (text: string): boolean =>
      meaningsOf(text, record).some((meaning) => held.has(meaning)) || aliases.includes(canonical(text));
    const missing = [options.answers ?? []]
      .flat()
      .flatMap(recordsIn)
      .filter((text) => !isHeld(text));
    const problem =
      missing.length > 0 ? `lacks ${missing.join(' and ')}` : mismatch(options, lines.join('\n'));
    this.judge(service, problem && `${asked} answered ${quote(lines.join(', '))}, which ${problem}.`);
  }
}
