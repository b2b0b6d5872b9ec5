import { createRequire } from 'node:module';
import type * as Yaml from 'yaml';
import { InputError, messageOf } from '../errors/input-error.js';
import { readTextFile } from '../text-file.js';

const maxBytes = 2 ** 20;

// What comes along with text that is copied from a web page or a chat.
const pasted = [
  [
    /^[ -]*(?:[\w.][\w.-]*:)?\u00a0/m,
    'this line has a no-break space where YAML needs a plain one. Type it again.',
  ],
  [/^```/m, 'this line is a Markdown fence. Remove it.'],
] as const;

/** Workers load this module and read no YAML, and `fromYaml` cannot wait for an import. */
export function yamlLibrary(): typeof Yaml {
  return createRequire(import.meta.url)('yaml') as typeof Yaml;
}

export interface YamlFile {
  text: string;
  document: Yaml.Document;
  data: unknown;
  /** An error that names the line of the value at `keys`, or of the nearest one around it. */
  problem(keys: readonly (string | number)[], message: string): InputError;
}

export function readYamlFile(path: string): YamlFile {
  return parseYamlFile(readTextFile(path, maxBytes), path);
}

export function parseYamlFile(text: string, path: string): YamlFile {
  const { isNode, isScalar, LineCounter, parseDocument, visit } = yamlLibrary();
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, merge: true, prettyErrors: false, logLevel: 'error' });
  const at = (offset: number): string => `${path}:${Math.max(1, lineCounter.linePos(offset).line)}`;
  for (const [sign, advice] of pasted) {
    const found = sign.exec(text);
    if (found) throw new InputError(`${at(found.index)}: ${advice}`);
  }
  const [error] = document.errors;
  if (error) {
    const tab = /^ *\t[ \t]*[^\s#]/m.exec(text);
    if (tab) throw new InputError(`${at(tab.index)}: this line is indented with a tab. YAML needs spaces.`);
    throw new InputError(`${at(error.pos[0])}: this is not valid YAML: ${error.message.split('\n')[0]}.`);
  }
  let data: unknown;
  try {
    visit(document, {
      Pair(_, { key, value }) {
        // YAML reads the password 007 as the number 7.
        const isText = isScalar(key) && /password|token|hostname/.test(String(key.value));
        if (
          isText &&
          isScalar(value) &&
          typeof value.value === 'number' &&
          value.source !== String(value.value)
        ) {
          Object.assign(value, { value: value.source, format: undefined });
        }
      },
    });
    data = document.toJS();
    // An alias inside its own anchor makes a circle, which this refuses.
    JSON.stringify(data);
  } catch (failure) {
    throw new InputError(`${path} cannot be read: ${messageOf(failure).split('\n')[0]}`);
  }
  const problem: YamlFile['problem'] = (keys, message) => {
    const node = document.getIn(keys, true);
    if (isNode(node) && node.range) return new InputError(`${at(node.range[0])}: ${message}`);
    return keys.length > 0 ? problem(keys.slice(0, -1), message) : new InputError(`${at(0)}: ${message}`);
  };
  return { text, document, data, problem };
}
