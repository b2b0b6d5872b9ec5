import { ber, malformed, tags, type Element } from '@roundcall/network';
import { dottedOf, firstElement, integer, members, numberOf, octets, oid, sequence } from './values.js';

const nullTag = 0x05;
const getRequest = 0xa0;
const response = 0xa2;
const report = 0xa8;
const [ipAddress, timeTicks, opaque] = [0x40, 0x43, 0x44];
const numeric = new Map([
  [tags.integer as number, 'INTEGER'],
  [0x41, 'Counter32'],
  [0x42, 'Gauge32'],
  [0x46, 'Counter64'],
]);
const floatStart = Buffer.of(0x9f, 0x78, 4);
const absent = new Set([0x80, 0x81, 0x82]);

export interface Value {
  bytes: Buffer;
  /** As snmpget prints it, after its type. */
  printed: string;
  type: string;
}

export interface Pdu {
  id: number;
  /** SNMPv3 reports a failure as a counter, whose OID says what went wrong. */
  isReport: boolean;
  errorStatus: number;
  oid: string;
  /** Undefined if the server has no such object. */
  value: Value | undefined;
}

export function getPdu(id: number, dotted?: string): Buffer {
  const bindings = dotted ? [sequence(oid(dotted), ber(nullTag))] : [];
  return ber(getRequest, integer(id), integer(0), integer(0), sequence(...bindings));
}

function valueOf(element: Element): Value | undefined {
  const { tag, content } = element;
  const shown = (type: string, text: string, printed: string = text): Value => ({
    type,
    bytes: Buffer.from(text),
    printed,
  });
  const numberType = numeric.get(tag);
  if (absent.has(tag)) return undefined;
  if (numberType) return shown(numberType, `${numberOf(element)}`);
  if (tag === timeTicks) return shown('Timeticks', `${numberOf(element)}`, `(${numberOf(element)})`);
  if (tag === tags.oid) return shown('OID', dottedOf(element), dottedOf(element).replace(/^1\b/, 'iso'));
  if (tag === ipAddress) return shown('IpAddress', content.join('.'));
  if (tag === opaque && content.length === 7 && content.indexOf(floatStart) === 0)
    return shown('Opaque: Float', content.readFloatBE(3).toFixed(6));
  const text = content.toString('latin1');
  if (!/[^\t\n\r -~]/.test(text))
    return { type: 'STRING', bytes: content, printed: `"${text.replace(/["\\]/g, '\\$&')}"` };
  const pairs = content.toString('hex').toUpperCase().match(/../g) ?? [];
  return { type: 'Hex-STRING', bytes: content, printed: pairs.join(' ') };
}

export function parsePdu(pdu: Element | undefined): Pdu {
  if (pdu?.tag !== response && pdu?.tag !== report) throw malformed('SNMP');
  const [id, errorStatus, , bindings] = members(pdu, 4);
  const [name, value] = bindings?.content.length ? members(members(bindings, 1)[0], 2) : [];
  return {
    id: Number(numberOf(id)),
    isReport: pdu.tag === report,
    errorStatus: Number(numberOf(errorStatus)),
    oid: name ? dottedOf(name) : '',
    value: value && valueOf(value),
  };
}

/** A message of SNMPv1 or SNMPv2c. */
export function communityMessage(version: 0 | 1, community: string, pdu: Buffer): Buffer {
  return sequence(integer(version), octets(community), pdu);
}

export function parseCommunityMessage(message: Buffer): Pdu {
  return parsePdu(members(firstElement(message), 3)[2]);
}
