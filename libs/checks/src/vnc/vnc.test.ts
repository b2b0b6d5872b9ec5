import { testCheck } from '@roundcall/core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { startScreen, startTigerVnc } from '../../../../test/lab/desktops.js';
import { testManners } from '../../../../test/lab/manners.js';
import { needs } from '../../../../test/lab/needs.js';
import { startServer, type LabServer } from '../../../../test/lab/server.js';
import { serve } from '../../../../test/lab/stand-in.js';
import { Vnc } from './vnc.js';

const right = { password: 'wonderland', timeoutMs: 30_000 };
const up = { status: 'up', error: null };
const rejected = {
  status: 'down',
  error: 'VNC rejected the password. If you changed it, submit the change.',
};

describe.runIf(needs('root', 'unshare', 'Xvfb', 'Xtigervnc', 'xtigervncviewer', 'tigervncpasswd', 'openssl'))(
  'against TigerVNC',
  () => {
    let server: LabServer;
    beforeAll(async () => void (server = await startTigerVnc('VncAuth')));
    afterAll(() => server.remove());
    let screen: LabServer;
    beforeAll(async () => void (screen = await startScreen()));
    afterAll(() => screen.remove());

    testManners(Vnc, () => ({ ...right, port: server.port }));

    test('says when the service has no password to give', async () => {
      expect((await testCheck(Vnc, { host: '::1', port: server.port })).error).toMatch(/asks for a password/);
    });

    /** It stays open either way, so its log tells the verdict. */
    async function viewer({ port, dir }: LabServer, password: string): Promise<string> {
      const command = [
        'xtigervncviewer',
        '-AlertOnFatalError=0',
        '-X509CA',
        `${dir}/lab.crt`,
        `localhost::${port}`,
      ];
      const env = {
        HOME: dir,
        DISPLAY: `:${/^\d+$/m.exec(screen.output())?.[0]}`,
        VNC_USERNAME: 'alice',
        VNC_PASSWORD: password,
      };
      const ready = /Using pixel format|Authentication failure/;
      const running = await startServer({ prepare: () => command, env, ready });
      await running.remove();
      return running.output().includes('Using pixel format') ? 'up' : 'down';
    }

    test("agrees with TigerVNC's viewer on a server whose ciphers leave no anonymous TLS", async () => {
      const other = await startTigerVnc('TLSVnc', ['-GnuTLSPriority=SECURE256']);
      onTestFinished(other.remove);
      expect(await viewer(other, right.password)).toBe('down');
      expect(await testCheck(Vnc, { ...right, port: other.port })).toMatchObject({
        status: 'down',
        error: expect.stringContaining('TLS'),
      });
    });

    test.each<[types: string, flags?: string[], own?: string, given?: string, status?: string]>([
      ['VncAuth'],
      ['TLSVnc'],
      ['X509Vnc'],
      ['VncAuth', ['-Protocol3.3']],
      ['VncAuth', [], 'passworäx', 'passworäy'],
      ['X509Vnc', ['-GnuTLSPriority=NORMAL:-VERS-ALL:+VERS-TLS1.3']],
      ['TLSPlain', [], 'other'],
      ['X509Plain,VncAuth', [], 'other'],
      ['VncAuth,Plain', [], 'other', 'other'],
      ['TLSVnc,VncAuth', [], 'other', 'wonderland', 'down'],
      ['Plain', [], 'other', 'other', 'down'],
    ])(
      "agrees with TigerVNC's viewer on %s %j %s",
      async (types, flags, own, password = right.password, status = 'up') => {
        const other = await startTigerVnc(types, flags, own);
        onTestFinished(other.remove);
        expect(await viewer(other, password)).toBe(status);
        const login = { ...right, username: 'alice', port: other.port };
        expect(await testCheck(Vnc, { ...login, password })).toMatchObject(status === 'up' ? up : rejected);
        // PAM takes seconds to refuse.
        if (!types.includes('Plain'))
          expect(await testCheck(Vnc, { ...login, password: 'guess' })).toMatchObject(rejected);
      },
    );

    test.each([
      ['None', []],
      ['TLSNone', []],
      ['None', ['-Protocol3.3']],
    ])('needs no password with %s %j', async (types, flags) => {
      const { port, remove } = await startTigerVnc(types, flags);
      onTestFinished(remove);
      expect(await testCheck(Vnc, { port })).toMatchObject(up);
    });
  },
);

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
