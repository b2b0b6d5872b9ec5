const letters: Record<string, string> = { r: '\r', n: '\n', t: '\t', e: '\x1b', '\\': '\\' };

/** Text as it is, or as printf would write it if it was plainly pasted from there. */
export function bytesToSend(text: string): Buffer {
  const bytes = Buffer.from(text);
  if (/[\r\n]/.test(text) || !/\\r\\n|\\[rn0]$|\\x[\da-fA-F]{2}/.test(text)) return bytes;
  const spelled = bytes
    .toString('latin1')
    .replace(
      /\\(?:x([\da-fA-F]{1,2})|([0-7]{1,3})|(.))/g,
      (all, hex?: string, octal?: string, letter = '') =>
        hex || octal
          ? String.fromCharCode(hex ? parseInt(hex, 16) : parseInt(octal ?? '', 8))
          : (letters[letter as string] ?? all),
    );
  return Buffer.from(spelled, 'latin1');
}
