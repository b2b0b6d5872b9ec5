import { RE2JS } from 're2js';
import type { Options } from './converted.js';
import type { Section } from './section.js';

export function escapePattern(text: string): string {
  return text.replace(/[\\^$.|?*+()[\]{}]/g, '\\$&');
}

/** The text that a pattern stands for, if it uses no feature of patterns. */
export function literalOf(pattern: string): string | undefined {
  const unescaped = pattern.replace(/\\[^\p{L}\p{N}]/gu, '');
  return /[\\^$.|?*+()[\]{}]/.test(unescaped) ? undefined : pattern.replace(/\\(.)/gs, '$1');
}

/** Replaces the `$` anchors and the escapes that `changes` names, leaving character classes alone. */
export function rewritePattern(pattern: string, changes: Record<string, string>): string {
  return pattern.replace(
    /\\.|\[\^?\]?(?:\\.|[^\]\\])*\]?|\$|\{,(?=\d+\})/gs,
    (token) => changes[token] ?? token,
  );
}

function isUsable(pattern: string): boolean {
  try {
    return pattern.length <= 4096 && Boolean(RE2JS.compile(pattern));
  } catch {
    return false;
  }
}

/** `contains` for plain text, `matches` for a pattern, and a note for one that RE2 cannot run. */
export function expectation(pattern: string | undefined, at: Section): Options {
  if (!pattern) return {};
  const contains = literalOf(pattern);
  if (contains !== undefined) return { contains };
  if (isUsable(pattern)) return { matches: pattern };
  at.lost(
    `The pattern /${pattern}/, which RE2 cannot run, so any output passes. Write "matches" without lookaround or backreferences.`,
  );
  return {};
}
