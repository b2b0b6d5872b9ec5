import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { testCheck } from '@roundcall/core';
import { describe, expect, test } from 'vitest';
import { makeCertificate } from '../../../../test/lab/certificate.js';
import { needs } from '../../../../test/lab/needs.js';
import { replyWith } from '../../../../test/lab/listen.js';
import { ntHash, startWinRm } from '../../../../test/lab/winrm.js';
import { WinRm } from './winrm.js';

const check = (port: number, options: object = {}, password = 'Password') =>
  testCheck(WinRm, { port, username: 'alice', password, options: { command: 'hostname', ...options } });

describe.each(['Negotiate', 'Basic'] as const)('with %s', (scheme) => {
  test('runs the command, gathers its output and closes the shell', async () => {
    const { port, state } = await startWinRm(scheme);
    expect(await check(port, { contains: 'DC01', domain: 'TEAM' })).toMatchObject({
      status: 'up',
      error: null,
    });
    expect(state.openShells).toBe(0);
  });

  test('tells a wrong password, wrong output and a failing command apart', async () => {
    const { port } = await startWinRm(scheme);
    expect((await check(port, {}, 'other')).error).toMatch(/^WinRM rejected the login for alice/);
    expect((await check(port, { contains: 'DC02' })).error).toMatch(
      /output of "hostname" does not contain "DC02"/,
    );
    expect((await check(port, { command: 'a<b' })).error).toMatch(/"a<b" exited with 1: "not recognized"/);
  });
});

test('a web server is not WinRM', async () => {
  expect((await check(await replyWith('HTTP/1.1 200 OK\r\n\r\nhello'))).error).toMatch(
    /not how WinRM asks for a login/,
  );
});

describe.runIf(needs('openssl'))('over TLS', () => {
  test('logs in with NTLM and sends plain messages', async ({ onTestFinished }) => {
    const dir = mkdtempSync(join(tmpdir(), 'roundcall-'));
    onTestFinished(() => rmSync(dir, { recursive: true }));
    const { key, cert } = makeCertificate(dir);
    const { port } = await startWinRm('Negotiate', { key: readFileSync(key), cert: readFileSync(cert) });
    expect((await check(port, { tls: true, contains: 'DC01' })).error).toBeNull();
  });
});

describe.runIf(needs('/usr/lib/python3/dist-packages/winrm'))('the stand-in', () => {
  test.each([
    ['Negotiate', 'ntlm', `${ntHash}:${ntHash}`],
    ['Basic', 'plaintext', 'Password'],
  ] as const)('satisfies pywinrm with %s', async (scheme, transport, password) => {
    const { port } = await startWinRm(scheme);
    const script = `import winrm; print(winrm.Session('127.0.0.1:${port}', ('alice', '${password}'), transport='${transport}').run_cmd('hostname').std_out.decode())`;
    const { stdout } = await promisify(execFile)('/usr/bin/python3', ['-c', script], { env: {} });
    expect(stdout.trim()).toBe('DC01');
  });
});
