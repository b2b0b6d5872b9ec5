import { Cursor, malformed, TooMuchDataError, type Gate } from '@roundcall/network';
import type { ScramLogin } from './scram-login.js';

const protocol = 'PostgreSQL';
const nullLength = 0xffffffff;
// A SCRAM login takes four.
const maxLoginSteps = 4;

/** The library loops for ever on a notice with no end, and follows negative lengths in a row. */
export function checkMessage(type: string, body: Buffer): void {
  const cursor = new Cursor(body, protocol);
  if (type === 'D') {
    for (let left = cursor.u16be(); left > 0; left--) {
      const length = cursor.u32be();
      if (length !== nullLength) cursor.skip(length);
    }
  } else if (type === 'E' || type === 'N') {
    while (cursor.u8() !== 0) cursor.skip(body.indexOf(0, cursor.offset) - cursor.offset).skip(1);
  } else if (type === 'T') {
    cursor.skip(19 * cursor.u16be());
  } else if (!'RSKZCIA'.includes(type)) throw malformed(protocol);
}

/** Lets through whole, well-formed messages of the kinds that a login and a simple query bring. */
export function postgresGate(scram: ScramLogin): Gate {
  let loginSteps = 0;
  const gate: Gate = async (reader, room) => {
    const header = await reader.bytes(5);
    const type = header.toString('latin1', 0, 1);
    const length = header.readUInt32BE(1) - 4;
    if (length < 0 || !/[A-Z]/.test(type) || (type === 'R' && ++loginSteps > maxLoginSteps))
      throw malformed(protocol);
    if (length > room) throw new TooMuchDataError(room);
    const body = await reader.bytes(length);
    checkMessage(type, body);
    return type === 'R' && (await scram.answer(body)) ? gate(reader, room) : Buffer.concat([header, body]);
  };
  return gate;
}
