import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { stringify } from 'yaml';

/** A private temporary folder outside the checkout. */
export class Workspace {
  readonly dir = mkdtempSync(join(tmpdir(), 'roundcall-test-'));

  path(name: string): string {
    return join(this.dir, name);
  }

  /** An object is written as YAML. */
  write(name: string, content: string | Buffer | object): string {
    const path = this.path(name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(
      path,
      typeof content === 'string' || Buffer.isBuffer(content)
        ? content
        : stringify(content, { aliasDuplicateObjects: false }),
    );
    return path;
  }

  remove(): void {
    rmSync(this.dir, { recursive: true, force: true, maxRetries: 5 });
  }
}
