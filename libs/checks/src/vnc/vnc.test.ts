import { testCheck } from '@roundcall/core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { startTigerVnc } from '../../../../test/lab/desktops.js';
import { testManners } from '../../../../test/lab/manners.js';
import { needs } from '../../../../test/lab/needs.js';
import type { LabServer } from '../../../../test/lab/server.js';
import { serve } from '../../../../test/lab/stand-in.js';
import { Vnc } from './vnc.js';

const right = { password: 'wonderland', timeoutMs: 30_000 };
const up = { status: 'up', error: null };
const rejected = {
  status: 'down',
  error: 'VNC rejected the password. If you changed it, submit the change.',
};

describe.runIf(needs('Xtigervnc', 'tigervncpasswd', 'openssl'))('against TigerVNC', () => {
  let server: LabServer;
  beforeAll(async () => void (server = await startTigerVnc('VncAuth')));
  afterAll(() => server.remove());

  testManners(Vnc, () => ({ ...right, port: server.port }));

  test('says when the service has no password to give', async () => {
    expect((await testCheck(Vnc, { host: '::1', port: server.port })).error).toMatch(/asks for a password/);
  });

  test.each([['VncAuth'], ['TLSVnc'], ['X509Vnc'], ['VncAuth', '-Protocol3.3']])(
    'tests the password with %s %s',
    async (...settings) => {
      const { port, remove } = await startTigerVnc(...(settings as [string]));
      onTestFinished(remove);
      expect(await testCheck(Vnc, { ...right, port })).toMatchObject(up);
      expect(await testCheck(Vnc, { ...right, port, password: 'guess' })).toMatchObject(rejected);
    },
  );

  test.each([['None'], ['TLSNone'], ['None', '-Protocol3.3']])(
    'needs no password with %s %s',
    async (...settings) => {
      const { port, remove } = await startTigerVnc(...(settings as [string]));
      onTestFinished(remove);
      expect(await testCheck(Vnc, { port })).toMatchObject(up);
    },
  );
});

test.each([
  ['RFB 003.008\n\0\0\0\0\x04Busy', 'The VNC server refused the connection: "Busy".'],
  ['RFB 003.008\n\0\xff\xff\xff\xff', 'The server announced 4294967295 bytes, and the limit is 65536.'],
  [
    'RFB 003.889\n\x01\x1e',
    'The VNC server offers only security types that the check lacks (30). Allow VNC password logins.',
  ],
])('explains the reply %j', async (reply, error) => {
  const port = await serve((socket) => socket.write(reply, 'latin1'));
  expect((await testCheck(Vnc, { ...right, port })).error).toBe(error);
});
