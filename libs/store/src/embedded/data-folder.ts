import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { InputError, messageOf } from '@roundcall/input';
import { EmbeddedPostgres } from './embedded-postgres.js';
import { FolderLock, type Holder } from './folder-lock.js';

/** Where `up` keeps a competition: the embedded database, its password and the secret. */
export class DataFolder {
  readonly path: string;

  constructor(path: string) {
    this.path = resolve(path);
  }

  get exists(): boolean {
    return existsSync(this.path);
  }

  get hasDatabase(): boolean {
    return existsSync(join(this.path, 'postgres'));
  }

  async lock(self: Holder): Promise<FolderLock | Holder> {
    try {
      mkdirSync(this.path, { recursive: true, mode: 0o700 });
      // Whoever can connect to the lock learns the database's address and password.
      const umask = process.umask(0o077);
      return await FolderLock.take(this.path, self).finally(() => process.umask(umask));
    } catch (error) {
      throw new InputError(
        `${this.path} cannot be used as the data folder: ${messageOf(error)}. Pass another --data.`,
      );
    }
  }

  /** The kept secret, or a new one. Only the lock's holder may cause one to be made. */
  secret(): string {
    return this.keep('secret');
  }

  keptSecret(): string | undefined {
    return existsSync(join(this.path, 'secret')) ? this.secret() : undefined;
  }

  postgres(): EmbeddedPostgres {
    return new EmbeddedPostgres(this.path, this.keep('database-password'));
  }

  private keep(name: string): string {
    const file = join(this.path, name);
    if (!existsSync(file)) {
      writeFileSync(`${file}.new`, `${randomBytes(32).toString('hex')}\n`, { mode: 0o600, flush: true });
      renameSync(`${file}.new`, file);
    }
    return readFileSync(file, 'utf8').trim();
  }
}
