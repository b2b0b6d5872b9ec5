import { headerValues, type RawHeaders } from './exchange.js';

/** One way to log in that a 401 offers. */
export interface Challenge {
  /** In lower case, as are the names of its parameters. */
  scheme: string;
  token?: string;
  parameters: Map<string, string>;
}

const maxChallengeBytes = 16 * 1024;

/** The challenges in WWW-Authenticate, as RFC 9110 writes them. */
export function challengesIn(headers: RawHeaders): Challenge[] {
  const text = headerValues(headers, 'www-authenticate').join(',').slice(0, maxChallengeBytes);
  const challenges: Challenge[] = [];
  for (const [item] of text.matchAll(/(?:[^,"]|"(?:[^"\\]|\\.)*"?)+/g)) {
    let rest = item.trim();
    const [opening, scheme] = /^([\w-]+)(?:$|\s+(?![\s=]))/.exec(rest) ?? [];
    if (opening && scheme) {
      challenges.push({ scheme: scheme.toLowerCase(), parameters: new Map() });
      rest = rest.slice(opening.length);
    }
    const challenge = challenges.at(-1);
    const [, name, value] = /^([\w-]+)\s*=\s*([^=\s].*)/.exec(rest) ?? [];
    if (name && value)
      challenge?.parameters.set(
        name.toLowerCase(),
        value.startsWith('"') ? value.slice(1, -1).replace(/\\(.)/g, '$1') : value,
      );
    else if (challenge && scheme && rest) challenge.token = rest;
  }
  return challenges;
}
