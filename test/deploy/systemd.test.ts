import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Process, repository, roundcall } from '../engine/processes.js';
import { Workspace } from '../engine/workspace.js';
import { needs } from '../lab/needs.js';

const unit = `${repository}deploy/roundcall.service`;

describe.runIf(needs('systemd-analyze'))('the systemd unit', () => {
  test('has nothing that systemd would refuse or ignore', () => {
    const { status, stderr } = spawnSync('systemd-analyze', ['verify', unit], { encoding: 'utf8' });
    expect([status, stderr.split('\n').filter((line) => line.includes('roundcall'))]).toEqual([0, []]);
  });

  test("its command runs the competition in the unit's folder, and stops cleanly at SIGTERM", async () => {
    const folder = new Workspace();
    await roundcall(['init'], { cwd: folder.dir });
    const [, command] = /^ExecStart=\S+ roundcall (.*)/m.exec(readFileSync(unit, 'utf8'))!;
    const flags = '--host 127.0.0.1 --port 0 --workers 0';
    const up = new Process(command.replace('$ROUNDCALL_FLAGS', flags).split(' '), { cwd: folder.dir });
    onTestFinished(() => up.stop().then(() => folder.remove()));
    await up.url();
    expect(existsSync(folder.path('.roundcall/postgres'))).toBe(true);
    expect(await up.stop()).toBe(0);
  });
});
