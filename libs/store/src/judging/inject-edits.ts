import { createReadStream, existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { InputError, Problems } from '@roundcall/input';
import { checkEvent, eventLimits, type Competition, type InjectEntry } from '@roundcall/core/competition';
import { filesOf } from '@roundcall/core/judging';
import { audit } from '../audit/audit-log.js';
import { competitionOf, type Competitions, type Current } from '../competition/competitions.js';
import { ConflictError } from '../competition/refused-changes.js';
import type { Sql } from '../database/database.js';
import type { Files, KeptFile } from './files.js';
import { injectOf, injectsOf } from './inject-views.js';

/** Changes to the injects of the competition, and the files that they hand out. */
export class InjectEdits {
  constructor(
    private readonly pool: Sql,
    private readonly competitions: Competitions,
    private readonly files: Files,
  ) {}

  /** Call it before a file is applied. It holds no lock, so large files delay no round. */
  async storeFiles({ config, paths }: Competition): Promise<void> {
    for (const inject of config.injects ?? []) {
      for (const { name, sha256, path } of filesOf(inject)) {
        if ((await this.files.find(sha256)) !== undefined) continue;
        const source = path && paths && resolve(paths.folder, path);
        const file =
          source && existsSync(source)
            ? await this.files.write('staff', name, createReadStream(source, { end: eventLimits.fileBytes }))
            : undefined;
        if (file?.sha256 !== sha256)
          throw new InputError(
            `The inject "${inject.name}" hands out ${name}, which is neither stored nor on disk as described. Write its path alone in "files".`,
          );
        await this.pool.transaction((sql) => this.files.keep(sql, 'staff', [file]));
      }
    }
  }

  keepUploads(files: readonly KeptFile[], author: string): Promise<void> {
    return this.pool.transaction(async (sql) => {
      await this.files.keep(sql, 'staff', files);
      await audit(
        sql,
        author,
        'inject.files',
        files.map(({ name }) => `Store ${name} for an inject.`),
      );
    });
  }

  add(inject: InjectEntry, author: string): Promise<string[]> {
    return this.edit(author, inject, (current) => {
      if (injectsOf(current).some(({ name }) => name === inject.name))
        throw new ConflictError(`There is an inject "${inject.name}" already. Give this one another name.`);
      if (injectsOf(current).length >= eventLimits.injects)
        throw new ConflictError(`A competition may have ${eventLimits.injects} injects. Remove one first.`);
      return [...injectsOf(current), inject];
    });
  }

  replace(inject: InjectEntry, author: string): Promise<string[]> {
    return this.edit(author, inject, (current) =>
      injectsOf(current).with(injectsOf(current).indexOf(injectOf(current, inject.name)), inject),
    );
  }

  remove(name: string, author: string): Promise<string[]> {
    return this.edit(author, undefined, (current) =>
      injectsOf(current).toSpliced(injectsOf(current).indexOf(injectOf(current, name)), 1),
    );
  }

  private edit(
    author: string,
    written: InjectEntry | undefined,
    injectsAfter: (current: Current) => InjectEntry[],
  ): Promise<string[]> {
    return this.competitions.locked(async (sql, current) => {
      const competition = competitionOf(current);
      const config = { ...competition.config, injects: injectsAfter(current) };
      const errors = new Problems(() => 0);
      checkEvent(config, errors, new Problems(() => 0));
      const messages = errors.list().map(({ message }) => message.replace(/^injects\[\d+\]\.?/, ''));
      if (messages.length > 0) throw new InputError(messages.join(' ').replace(/^ /, 'The inject '));
      for (const { name, sha256 } of written ? filesOf(written) : []) {
        if ((await this.files.find(sha256, sql)) === undefined)
          throw new InputError(`${name} is not stored. Send it to POST /inject-files first.`);
      }
      return this.competitions.apply({ ...competition, config }, 'dashboard', sql, author);
    });
  }
}
