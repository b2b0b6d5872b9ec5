import { InputError } from '@roundcall/input';
import type { Tree } from '@roundcall/input/yaml';

export type Engine = 'scoringengine' | 'Quotient' | 'DWAYNE-INATOR';

export function unknownFormat(file: string): InputError {
  return new InputError(
    `${file} is neither a scoringengine competition.yaml, which lists "teams" with a "color", nor a Quotient event.conf or a DWAYNE-INATOR dwayne.conf, which have [[Box]] tables. Other formats cannot be imported.`,
  );
}

/** Either format may quote the other in a value, so the first line that belongs to one decides. */
export function syntaxOf(text: string): 'toml' | 'yaml' | undefined {
  for (const line of text.split('\n')) {
    const start = line.trimStart().slice(0, 200);
    // A file with none of an engine's words is another program's, whatever mistakes it has.
    if (/^(\[\[?\s*["']?[a-z]|[\w."' -]+=)/i.test(start))
      return /\[\s*["']?(box|RequiredSettings)\b|^\s*box\s*=/im.test(text) ? 'toml' : undefined;
    if (/^(\{|["']?\w+["']?\s*:(\s|$))/.test(start)) return /\bteams\b/i.test(text) ? 'yaml' : undefined;
  }
  return undefined;
}

const keysOf = (tree: Tree | undefined): string[] =>
  tree?.kind === 'map' ? [...tree.entries.keys()].map((key) => key.toLowerCase()) : [];

/** The keys of all the maps that are listed under `key`. */
function keysUnder(tree: Tree, key: string): string[] {
  const list =
    tree.kind === 'map'
      ? [...tree.entries].find(([name]) => name.toLowerCase() === key)?.[1].tree
      : undefined;
  return list?.kind === 'list' ? list.items.flatMap(keysOf) : [];
}

const quotientKeys = ['requiredsettings', 'miscsettings', 'credlistsettings', 'eventtype', 'dbconnecturl'];
const sharedKeys = [
  'admin',
  'red',
  'team',
  'inject',
  'box',
  'ldapsettings',
  'oidcsettings',
  'sslsettings',
  'uisettings',
];

/** Quotient grew out of DWAYNE-INATOR, as did other engines, so each is known by what only it has. */
export function engineOf(tree: Tree, syntax: 'toml' | 'yaml', file: string): Engine {
  const keys = keysOf(tree);
  const teamKeys = keysUnder(tree, syntax === 'yaml' ? 'teams' : 'team');
  if (syntax === 'yaml') {
    if (teamKeys.includes('color')) return 'scoringengine';
    if (keys.includes('name') && keys.includes('teams') && keys.includes('services'))
      throw new InputError(
        `${file} looks like a roundcall file already. Check it with "roundcall validate".`,
      );
  } else {
    const hasAddresses = keysUnder(tree, 'box').includes('ip');
    if (quotientKeys.some((key) => keys.includes(key))) return 'Quotient';
    if (hasAddresses && teamKeys.includes('ip')) return 'DWAYNE-INATOR';
    if (hasAddresses && keys.every((key) => sharedKeys.includes(key))) return 'Quotient';
  }
  throw unknownFormat(file);
}
