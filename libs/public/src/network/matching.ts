import { compilePattern, decodeText, mismatch as whyNot } from '@roundcall/network';

export interface Expected {
  /** Text that the output must hold. */
  contains?: string;
  /** An RE2 pattern that must be found in it. */
  matches?: string;
  /** Its digest, in hexadecimal. */
  sha256?: string;
}

/** Why an output fails, worded to follow its subject, as in `does not contain "Welcome"`. Undefined if it passes. */
export function mismatch(
  output: string | Uint8Array,
  { contains, matches, sha256 }: Expected,
): string | undefined {
  const bytes = Buffer.from(output);
  return whyNot({ contains, matches, sha256, maxBytes: bytes.length + 1 }, bytes);
}

/** The first match of an RE2 pattern, and then its groups. Unlike a RegExp, it takes linear time on any text. */
export function findMatch(output: string | Uint8Array, pattern: string): (string | undefined)[] | undefined {
  const matcher = compilePattern(pattern).matcher(
    typeof output === 'string' ? output : decodeText(Buffer.from(output)),
  );
  if (!matcher.find()) return undefined;
  return Array.from({ length: matcher.groupCount() + 1 }, (_, group) => matcher.group(group) ?? undefined);
}
