import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'vitest';

/** The path of a program on PATH or in an sbin folder, or an absolute path if it exists. */
export function findProgram(name: string): string | undefined {
  if (name.startsWith('/')) return existsSync(name) ? name : undefined;
  const folders = [...(process.env.PATH ?? '').split(':'), '/usr/sbin', '/sbin'];
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

/**
 * For `describe.runIf(needs('nginx'))`. The name `root` asks for the root user.
 * What is missing is a visible skip, or a failure under ROUNDCALL_LAB=required.
 */
export function needs(...programs: string[]): boolean {
  const missing = programs.filter((name) =>
    name === 'root' ? process.getuid?.() !== 0 : !findProgram(name),
  );
  if (missing.length === 0) return true;
  const notice = `These tests need ${missing.join(' and ')}. Run test/lab/install as root to get the lab's packages.`;
  if (process.env.ROUNDCALL_LAB === 'required') {
    test(`the lab has ${missing.join(' and ')}`, () => {
      throw new Error(notice);
    });
  } else {
    process.stderr.write(`SKIPPED: ${notice}\n`);
  }
  return false;
}
