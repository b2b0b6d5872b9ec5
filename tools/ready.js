// Installs and builds a checkout. It is plain JavaScript because it runs before anything is installed.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));

/**
 * @param {string} command
 * @param {string[]} args
 * @returns {void}
 */
function run(command, args) {
  // npm reads the standard output of `prepare` when it packs, so progress goes to standard error.
  const { status } = spawnSync(command, args, {
    cwd: root,
    stdio: ['ignore', 2, 2],
    env: { ...process.env, NX_DAEMON: 'false', NX_ISOLATE_PLUGINS: 'false' },
  });
  if (status !== 0) process.exit(status ?? 1);
}

if (!existsSync(`${root}node_modules/.bin/nx`)) {
  // A global install from git passes its own --global down to this one.
  run('npm', ['ci', '--ignore-scripts', '--include=dev', '--global=false', '--prefix', root]);
}
run(`${root}node_modules/.bin/nx`, ['run-many', '--target=build', '--output-style=static']);
