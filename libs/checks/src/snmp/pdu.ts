import { ber, malformed, tags, type Element } from '@roundcall/network';
import { dottedOf, firstElement, integer, members, numberOf, octets, oid, sequence } from './values.js';

const nullTag = 0x05;
const getRequest = 0xa0;
const response = 0xa2;
const report = 0xa8;
const ipAddress = 0x40;
const numeric = new Set([tags.integer, 0x41, 0x42, 0x43, 0x46]);
const absent = new Set([0x80, 0x81, 0x82]);

export interface Pdu {
  id: number;
  /** SNMPv3 reports a failure as a counter, whose OID says what went wrong. */
  isReport: boolean;
  errorStatus: number;
  oid: string;
  /** Undefined if the server has no such object. */
  value: Buffer | undefined;
}

export function getPdu(id: number, dotted?: string): Buffer {
  const bindings = dotted ? [sequence(oid(dotted), ber(nullTag))] : [];
  return ber(getRequest, integer(id), integer(0), integer(0), sequence(...bindings));
}

function valueOf(element: Element): Buffer | undefined {
  if (absent.has(element.tag)) return undefined;
  if (numeric.has(element.tag)) return Buffer.from(String(numberOf(element)));
  if (element.tag === tags.oid) return Buffer.from(dottedOf(element));
  return element.tag === ipAddress ? Buffer.from(element.content.join('.')) : element.content;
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
