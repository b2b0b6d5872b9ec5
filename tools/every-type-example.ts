import { readFileSync } from 'node:fs';
import { builtInTypeNames } from '@roundcall/checks';
import { format, resolveConfig } from 'prettier';
import { parseDocument } from 'yaml';
import { notesOf } from './service-types-notes.js';

export const examplePath = 'examples/every-type/competition.yaml';

/** The text of the example that uses every type. */
export async function everyTypeExample(): Promise<string> {
  const document = parseDocument(readFileSync('libs/checks/every-type.yaml', 'utf8'));
  const services = builtInTypeNames.map((name, index) =>
    Object.assign(notesOf(name).example, { spaceBefore: index > 0 }),
  );
  document.set(
    Object.assign(document.createNode('services'), { spaceBefore: true }),
    document.createNode(services),
  );
  return format(document.toString({ lineWidth: 0 }), {
    ...(await resolveConfig(examplePath)),
    parser: 'yaml',
  });
}
