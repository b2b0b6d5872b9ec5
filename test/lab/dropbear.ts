import { execFileSync } from 'node:child_process';
import { makeAccounts } from './accounts.js';
import { findProgram } from './needs.js';
import { startServer, type LabServer } from './server.js';

/** It has alice, with the password `wonderland`. Needs `root`, `dropbear`, `unshare` and `openssl`. */
export function startDropbear(): Promise<LabServer> {
  return startServer({
    prepare(place) {
      const { dir, port } = place;
      execFileSync('dropbearkey', ['-t', 'ecdsa', '-f', `${dir}/key`], { stdio: 'pipe' });
      const flags = ['-F', '-E', '-r', `${dir}/key`, '-P', `${dir}/pid`, '-p', `127.0.0.1:${port}`];
      return makeAccounts(place, { alice: 'wonderland' }).wrap([findProgram('dropbear')!, ...flags]);
    },
  });
}
