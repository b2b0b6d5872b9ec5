const flag = { checksum: 2, extra: 4, name: 8, comment: 16 };

/**
 * Where the bare deflate stream starts in a gzip or zlib body, or undefined until enough has come to tell.
 * Browsers unpack only that stream, so a missing trailer or junk after it does not spoil a page.
 */
export function deflateStart(bytes: Buffer): number | undefined {
  if (bytes.length < 2) return undefined;
  const magic = bytes.readUInt16BE(0);
  // IIS sends "deflate" without the zlib header.
  if (magic !== 0x1f8b) return (magic & 0x0f00) === 0x0800 && magic % 31 === 0 ? 2 : 0;
  const flags = bytes[3] ?? 0;
  let at = 10;
  if (flags & flag.extra) at += 2 + (bytes[10] ?? 0) + 256 * (bytes[11] ?? 0);
  for (const text of [flag.name, flag.comment]) {
    if (flags & text) at = bytes.indexOf(0, at) + 1;
    if (at === 0) return undefined;
  }
  if (flags & flag.checksum) at += 2;
  return at <= bytes.length ? at : undefined;
}
