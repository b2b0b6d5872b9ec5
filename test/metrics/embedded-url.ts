import { readFileSync } from 'node:fs';
import type { Up } from '../engine/engine.js';

/** The address of the database that `up` started, for looking at its tables. */
export function embeddedUrl({ data }: Up): string {
  const port = readFileSync(`${data}/postgres/postmaster.pid`, 'utf8').split('\n')[3];
  const password = readFileSync(`${data}/database-password`, 'utf8').trim();
  return `postgres://roundcall:${password}@127.0.0.1:${port}/roundcall`;
}
