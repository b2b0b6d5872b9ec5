import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { isMap, isSeq, Document, type Node } from 'yaml';
import { checkFileOf, isRecord, type Instance } from '@roundcall/monitoring/agent-checks';
import type { YamlFile } from '@roundcall/input/yaml';
import type { CheckConfig } from '@roundcall/monitoring/detection';

type Path = (string | number)[];

const style = { lineWidth: 0, nullStr: '' };

/** An unnamed instance is known by this comment, so that it is not added again once the user edits it. */
function markOf(instance: Instance): string {
  return `detected as ${createHash('sha256').update(JSON.stringify(instance)).digest('hex').slice(0, 12)}`;
}

function holds(written: Instance, detected: Instance): boolean {
  return Object.entries(detected).every(([key, value]) => isDeepStrictEqual(written[key], value));
}

/** Adds the keys that the file lacks, and returns how many. A value that is there is the user's. */
function fillIn(
  document: Document,
  path: Path,
  written: Record<string, unknown>,
  detected: Record<string, unknown>,
): number {
  // An alias is shared with other places in the file.
  if (!isMap(document.getIn(path, true))) return 0;
  let added = 0;
  for (const [key, value] of Object.entries(detected)) {
    const there = written[key];
    if (!Object.hasOwn(written, key)) {
      document.setIn([...path, key], document.createNode(value));
      added += 1;
    } else if (isRecord(there) && isRecord(value)) {
      added += fillIn(document, [...path, key], there, value);
    }
  }
  return added;
}

/** Puts `node` where an empty value was, with the comments that stood there. */
function replaceEmpty(document: Document, key: string, node: Node): void {
  const empty = document.get(key, true) as Node | undefined;
  const comments = [empty?.commentBefore, empty?.comment].filter(Boolean).join('\n');
  document.set(key, Object.assign(node, comments && { commentBefore: comments }));
}

/** The text of a `conf.d` file with what was detected, or `undefined` if the file already has all of it. */
export function mergeFile(file: YamlFile | undefined, detected: CheckConfig): string | undefined {
  const blank = !file || file.data === null;
  const written = blank ? { initConfig: {}, instances: [] } : checkFileOf(file);
  const document = blank ? new Document({ init_config: null, instances: null }) : file.document;
  let changes = 0;

  if (detected.init_config && Object.keys(detected.init_config).length > 0) {
    if (!isRecord((document.toJS() as Instance).init_config))
      replaceEmpty(document, 'init_config', document.createNode({}));
    changes += fillIn(document, ['init_config'], written.initConfig, detected.init_config);
  }
  for (const instance of detected.instances) {
    const named = instance.name !== undefined && instance.name !== null;
    const index = written.instances.findIndex((there) =>
      named ? String(there.name) === String(instance.name) : holds(there, instance),
    );
    const there = written.instances[index];
    if (there) changes += fillIn(document, ['instances', index], there, instance);
    if (there || (!named && file?.text.includes(markOf(instance)))) continue;

    if (!isSeq(document.get('instances')))
      replaceEmpty(document, 'instances', document.createNode(written.instances));
    const list = document.get('instances');
    const node = document.createNode(instance);
    if (!named) node.commentBefore = ` ${markOf(instance)}`;
    if (isSeq(list)) Object.assign(list, { flow: false }).add(node);
    changes += 1;
  }
  if (changes === 0) return undefined;
  const comments = blank && file?.text.trim().startsWith('#') ? `${file.text.trimEnd()}\n` : '';
  return comments + document.toString(style);
}
