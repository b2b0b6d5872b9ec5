// An ESLint rule. The published ones pass over imports of types, which tie files together all the same.
import { readFileSync } from 'node:fs';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const root = fileURLToPath(new URL('..', import.meta.url));
const { compilerOptions } = JSON.parse(readFileSync(`${root}tsconfig.base.json`, 'utf8'));
const options = { ...ts.convertCompilerOptionsFromJson(compilerOptions, root).options, pathsBasePath: root };

/** @typedef {{ target: string, at: number }} Import */
/** @type {Map<string, { modified: number | undefined, imports: Import[] }>} */
const known = new Map();

/** @type {(file: string, text: string) => Import[]} */
function importsIn(file, text) {
  return ts.preProcessFile(text).importedFiles.flatMap(({ fileName, pos }) => {
    if (!/^(\.|@roundcall\/)/.test(fileName)) return [];
    const target = ts.resolveModuleName(fileName, file, options, ts.sys).resolvedModule?.resolvedFileName;
    return target ? [{ target, at: pos }] : [];
  });
}

/** @type {(file: string) => Import[]} */
function importsOf(file) {
  const modified = ts.sys.getModifiedTime?.(file)?.getTime();
  const cached = known.get(file);
  if (cached && cached.modified === modified) return cached.imports;
  const imports = importsIn(file, readFileSync(file, 'utf8'));
  known.set(file, { modified, imports });
  return imports;
}

/** @type {(from: string, to: string, seen: Set<string>) => string[] | undefined} */
function pathBetween(from, to, seen) {
  if (from === to) return [to];
  if (seen.has(from)) return undefined;
  seen.add(from);
  for (const { target } of importsOf(from)) {
    const rest = pathBetween(target, to, seen);
    if (rest) return [from, ...rest];
  }
  return undefined;
}

/** @type {import('eslint').Rule.RuleModule} */
export const noImportCircle = {
  meta: {
    type: 'problem',
    messages: { circle: 'This import closes a circle: {{path}}. Move what they share to a file of its own.' },
  },
  create: (context) => ({
    Program() {
      const { filename, sourceCode } = context;
      /** @type {Set<string>} */
      const seen = new Set();
      for (const { target, at } of importsIn(filename, sourceCode.text)) {
        const path = pathBetween(target, filename, seen)?.map((file) => relative(root, file));
        if (path)
          context.report({
            messageId: 'circle',
            loc: sourceCode.getLocFromIndex(at),
            data: { path: path.join(' → ') },
          });
      }
    },
  }),
};
