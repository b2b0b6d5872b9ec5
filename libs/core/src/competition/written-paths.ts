import { resolve } from 'node:path';
import { locate, type Tree } from '@roundcall/input/yaml';
import type { Competition, CompetitionConfig } from './competition.js';

function textsIn(tree: Tree): string[] {
  if (tree.kind === 'scalar') return /^\.\.?\//.test(tree.text) ? [tree.text] : [];
  return (tree.kind === 'list' ? tree.items : [...tree.entries.values()].map(({ tree }) => tree)).flatMap(
    textsIn,
  );
}

/** Workers need a plugin's or a script's full path. This remembers how the file wrote it. */
export function writtenPaths(tree: Tree, config: CompetitionConfig, folder: string): Competition['paths'] {
  const stored = JSON.stringify(config);
  const pairs = [
    ...[...new Set(textsIn(tree))].map((text) => [resolve(folder, text), text] as const),
    ...config.plugins.map((file, index) => {
      const entry = locate(tree, ['plugins', index]).tree;
      return [file, entry?.kind === 'scalar' && !entry.text.startsWith('${') ? entry.text : file] as const;
    }),
  ].filter(([full, text]) => full !== text && stored.includes(JSON.stringify(full)));
  // An inject's files are read from the folder as the file is applied.
  return pairs.length > 0 || config.injects?.some(({ files }) => files)
    ? { folder, written: Object.fromEntries(pairs) }
    : undefined;
}

/** The stored plugin that an edit's entry stands for, by its full path or as the file wrote it. */
export function storedPlugin(competition: Competition | undefined, entry: string): string | undefined {
  return competition?.config.plugins.find(
    (file) => file === entry || competition.paths?.written[file] === entry,
  );
}
