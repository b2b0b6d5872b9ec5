import type { Options } from '../converted.js';
import { expectation, rewritePattern } from '../patterns.js';
import type { Section } from '../section.js';

/** One of the sets of properties that a check picks from, with the pattern for its client's output. */
export class Environment {
  readonly pattern: string;
  /** The pattern without its escapes, in which a client's words can be recognised. */
  readonly words: string;
  private readonly properties = new Map<string, { value: string; at: Section; read: boolean }>();

  constructor(readonly at: Section) {
    this.pattern = at.text('matching_content') ?? '';
    this.words = this.pattern
      .slice(0, 4096)
      .replace(/\\[st][*+]?/g, ' ')
      .replace(/\\(?=\W)/g, '');
    at.drop('matching_content_reject', 'a check cannot fail on text that is present.');
    for (const property of at.sections('properties')) {
      const name = property.needed('name').toLowerCase();
      const value = property.text('value') ?? '';
      if (this.properties.has(name)) property.lost(`The second property named "${name}".`);
      else this.properties.set(name, { value, at: property, read: false });
    }
  }

  optional(name: string): string | undefined {
    const property = this.properties.get(name);
    if (property) property.read = true;
    return property?.value || undefined;
  }

  needed(name: string): string {
    const value = this.optional(name);
    if (value === undefined) this.at.refuse(`This environment needs the property "${name}".`);
    return value ?? '';
  }

  drop(names: readonly string[], reason: string): void {
    const present = names.filter((name) => this.optional(name) !== undefined);
    if (present.length > 0) this.at.lost(`${present.join(' and ')}: ${reason}`);
  }

  listUnread(): void {
    for (const [name, { at, read }] of this.properties)
      if (!read) at.lost(`The property "${name}" has no counterpart here.`);
  }

  /** For a pattern that cannot be about the server's reply. */
  clientOnly(): Options {
    if (this.pattern)
      this.at.lost(
        `matching_content /${this.pattern}/ fits the output of scoringengine's client, not the server's reply. The check passes when its exchange succeeds.`,
        'matching_content',
      );
    return {};
  }

  /** The pattern as a test of the server's reply, unless it holds any of the client's own words. */
  reply(clientWords?: RegExp, pattern: string = this.pattern): Options {
    if (clientWords?.test(this.words)) return this.clientOnly();
    // Python's `$` also matches before a last line break, and its `\Z` is RE2's `\z`.
    const end = /^\(\?[a-z]*m/.test(pattern) ? '$' : '\\s*$';
    return expectation(rewritePattern(pattern, { $: end, '\\Z': '\\z', '{,': '{0,' }), this.at);
  }
}
