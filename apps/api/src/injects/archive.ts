import { Readable } from 'node:stream';
import { ZipFile } from 'yazl';
import type { Store } from '@roundcall/store';

/** Windows refuses these characters, a dot or a space at the end, and the names of its devices. */
function portable(name: string): string {
  return name.replace(/[<>:"|?*/\\]|[. ]$/g, '_').replace(/^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)/i, '_$1');
}

/** Gives each name once, whatever its case. */
function namer(): (name: string) => string {
  const taken = new Set<string>();
  return (given) => {
    let name = portable(given);
    for (let copy = 2; taken.has(name.toLowerCase()); copy += 1)
      name = portable(given).replace(/(\.[^.]*)?$/, ` (${copy})$1`);
    taken.add(name.toLowerCase());
    return name;
  };
}

/** The version that counts is in the team's folder, and the earlier ones are in folders below it. */
export async function* archiveOf({ judging }: Store, inject: string): AsyncGenerator<Buffer> {
  const zip = new ZipFile();
  const output = zip.outputStream as Readable;
  const fail = (error: Error): void => void output.destroy(error);
  zip.on('error', fail);
  const add = (path: string, at: string, source: AsyncIterable<Buffer>): void =>
    zip.addReadStreamLazy(path, { mtime: new Date(at), compress: false }, (give) =>
      give(null, Readable.from(source, { objectMode: false }).on('error', fail)),
    );

  for (const { team, versions } of await judging.submissions.to(inject)) {
    const inFolder = namer();
    const earlier = inFolder('earlier');
    versions.forEach(({ id, hasText, files, late, beganAt }, index) => {
      const last = index === versions.length - 1;
      const folder = last ? `team-${team}` : `team-${team}/${earlier}/${index + 1}${late ? '-late' : ''}`;
      const unique = last ? inFolder : namer();
      const [lateName, textName] = [unique('LATE.txt'), unique('submitted-text.txt')];
      if (last && late)
        zip.addBuffer(Buffer.from(`It began to arrive at ${beganAt}.\n`), `${folder}/${lateName}`);
      if (hasText) add(`${folder}/${textName}`, beganAt, judging.submissions.textOf(id));
      for (const file of files) add(`${folder}/${unique(file.name)}`, beganAt, judging.files.read(file));
    });
  }
  zip.end();
  yield* output as AsyncIterable<Buffer>;
}
