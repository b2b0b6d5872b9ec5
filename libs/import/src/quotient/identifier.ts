/** Puts the identifier's template where Quotient has `_`. */
export function withIdentifier(text: string, identifier: string): string {
  // A part of an IPv4 address has no leading zero, so there team 01 is 1.
  const plain = /^[\d_]+(\.[\d_]+){3}$/.test(text)
    ? text.replace(/(?<=^|\.)_(?=\.|$)/g, identifier.replace(/:0\d/, ''))
    : text;
  return plain.replaceAll('_', identifier);
}
