import { ber, tags, u8 } from '@roundcall/network';

// Search filters, from the text of RFC 4515 to the encoding of RFC 4511. ldapts reads an escaped byte as a
// character, and refuses spaces and attribute options that ldapsearch takes.

const groups: Record<string, number> = { '&': 0xa0, '|': 0xa1, '!': 0xa2 };
const comparisons: Record<string, number> = { '': 0xa3, '>': 0xa5, '<': 0xa6, '~': 0xa8 };
const kind = { substrings: 0xa4, present: 0x87, extensible: 0xa9 };
const part = { first: 0x80, middle: 0x81, last: 0x82, rule: 0x81, attribute: 0x82, value: 0x83, inDn: 0x84 };
const maxDepth = 50;

function valueOf(text: string): Buffer {
  const pieces = text.split(/(\\[\da-f]{2}|\\.?)/is).map((piece) => {
    if (!piece.startsWith('\\')) return Buffer.from(piece);
    if (piece.length === 3) return Buffer.from(piece.slice(1), 'hex');
    if (/[*()\\]/.test(piece.slice(1))) return Buffer.from(piece.slice(1));
    throw new Error('write a backslash in a value as \\5c');
  });
  return Buffer.concat(pieces);
}

function extensible(left: string, value: string): Buffer {
  const [, attribute, inDn, rule] = /^([^:]*)(:dn)?(?::([^:]+))?$/i.exec(left) ?? [];
  if (!attribute && !rule) throw new Error(`"${left}:=" names no attribute or rule`);
  const named = (tag: number, name?: string): Buffer[] => (name ? [ber(tag, Buffer.from(name))] : []);
  const fields = [
    ...named(part.rule, rule),
    ...named(part.attribute, attribute),
    ber(part.value, valueOf(value)),
  ];
  return ber(kind.extensible, ...fields, ...(inDn ? [ber(part.inDn, u8(0xff))] : []));
}

function comparison(text: string): Buffer {
  const [, left, sign = '', value = ''] = /^([^\s=<>~]*?)([<>~:]?)=(.*)$/s.exec(text) ?? [];
  if (!left) throw new Error(`"${text}" is not a comparison such as uid=alice`);
  if (sign === ':') return extensible(left, value);
  const name = Buffer.from(left);
  if (!sign && value === '*') return ber(kind.present, name);
  const pieces = value.split(/(?<!\\)\*/).map(valueOf);
  if (sign || pieces.length === 1)
    return ber(comparisons[sign] ?? 0, ber(tags.octets, name), ber(tags.octets, valueOf(value)));
  const placed = pieces.flatMap((piece, index) =>
    piece.length === 0
      ? []
      : [ber(index === 0 ? part.first : index < pieces.length - 1 ? part.middle : part.last, piece)],
  );
  if (placed.length === 0) throw new Error(`"${text}" has two stars in a row`);
  return ber(kind.substrings, ber(tags.octets, name), ber(tags.sequence, ...placed));
}

/** Throws a clause that says what is wrong. As with ldapsearch, the outer brackets may be left out. */
export function encodeFilter(text: string): Buffer {
  let rest = text.trim().startsWith('(') ? text.trim() : `(${text.trim()})`;
  const take = (pattern: RegExp): string => {
    const [found = ''] = pattern.exec(rest) ?? [];
    rest = rest.slice(found.length);
    return found;
  };
  const next = (depth: number): Buffer => {
    if (depth > maxDepth) throw new Error(`it nests more than ${maxDepth} deep`);
    take(/^\(\s*/);
    const sign = take(/^[&|!]\s*/).trim();
    const members: Buffer[] = [];
    for (; sign && rest.startsWith('('); take(/^\s*/)) members.push(next(depth + 1));
    if (sign === '!' && members.length !== 1) throw new Error('! takes one filter in brackets');
    const filter = sign ? ber(groups[sign] ?? 0, ...members) : comparison(take(/^(?:\\.|[^()])*/s));
    if (!take(/^\)/)) throw new Error('its brackets do not match');
    return filter;
  };
  const filter = next(0);
  if (rest) throw new Error(`"${rest}" follows its end`);
  return filter;
}
