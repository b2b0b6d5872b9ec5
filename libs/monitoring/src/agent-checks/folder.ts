import { readdirSync, statSync } from 'node:fs';
import { join, parse } from 'node:path';
import { codeOf, InputError, messageOf } from '@roundcall/input';
import { moduleExtensions } from '@roundcall/loader';

/** The files in these folders that have one of the extensions, by the rest of their name. */
function filesByName(folders: readonly string[], extensions: readonly string[]): Map<string, string[]> {
  const found = new Map<string, string[]>();
  for (const folder of new Set(folders)) {
    let entries: string[] = [];
    try {
      entries = readdirSync(folder).sort();
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') throw new InputError(`${folder} cannot be read: ${messageOf(error)}`);
    }
    for (const entry of entries) {
      const { name, ext } = parse(entry);
      // Editors and Kubernetes keep their own files under names that start with a dot.
      if (entry.startsWith('.') || /\.(d|test|spec)$/.test(name) || !extensions.includes(ext.toLowerCase()))
        continue;
      found.set(name, [...(found.get(name) ?? []), join(folder, entry)]);
    }
  }
  return found;
}

const yaml = ['.yaml', '.yml'];

/** Each check's files: `NAME.yaml`, then those in Datadog's `NAME.d/`, whose `conf.yaml.default` serves if there is no other. */
export function checkFilesIn(folder: string): Map<string, string[]> {
  const confD = join(folder, 'conf.d');
  const found = filesByName([confD], yaml);
  for (const [name, [inner = '']] of filesByName([confD], ['.d'])) {
    if (!statSync(inner, { throwIfNoEntry: false })?.isDirectory()) continue;
    // Datadog keeps its templates for containers and its lists of JMX metrics in the same folder.
    const files = [...filesByName([inner], yaml)].flatMap(([stem, paths]) =>
      /^(auto_conf|metrics)$/.test(stem) ? [] : paths,
    );
    files.unshift(...(found.get(name) ?? []));
    if (files.length === 0) files.push(...(filesByName([inner], ['.default']).get('conf.yaml') ?? []));
    if (files.length > 0) found.set(name, files);
  }
  return found;
}

export function checkModulesIn(folder: string, additional: readonly string[] = []): Map<string, string[]> {
  return filesByName(
    [join(folder, 'checks.d'), join(folder, 'custom_checks.d'), ...additional],
    moduleExtensions,
  );
}

export function detectionModulesIn(folder: string): Map<string, string[]> {
  return filesByName([join(folder, 'custom_detect.d')], moduleExtensions);
}

export function onlyFile(files: readonly string[] | undefined, missing: string): string {
  const [file, another] = files ?? [];
  if (!file) throw new InputError(missing);
  if (another) throw new InputError(`${file} and ${another} have the same name. Remove or rename one.`);
  return file;
}
