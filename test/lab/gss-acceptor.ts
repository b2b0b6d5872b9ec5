import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { kdcPrograms, startMitKdc, type MitKdc } from './mit-kdc.js';

// The stand-ins for Windows's servers leave every login to real code: MIT's Kerberos and SPNEGO, and gss-ntlmssp.

export const acceptorPrograms = [
  ...kdcPrograms,
  '/usr/lib/python3/dist-packages/gssapi',
  '/etc/gss/mech.d/mech.ntlmssp.conf',
];

/** The server's side of one login. Each method rejects with GSS-API's own words. */
export interface ServerContext {
  /** `user` is empty until the login is complete. */
  accept(token: Buffer): Promise<{ data: Buffer; user: string }>;
  seal(message: Buffer): Promise<{ data: Buffer; header: number }>;
  /** With the `header`'s length, the message must lie right behind that, as Windows wants. */
  unseal(token: Buffer, header?: number): Promise<Buffer>;
}

export interface Acceptor {
  kdc: MitKdc;
  /** `binding` is the channel's, such as `tls-unique:` and the bytes of that. */
  begin(binding?: Buffer): ServerContext;
  remove(): Promise<void>;
}

export const isNtlm = (token: Buffer): boolean => token.includes('NTLMSSP\0');

/** Both mechanisms know alice, with the password `wonderland`. NTLM knows LAB\zoë too, with `pä55 wörd€`. The server's name is web.lab.test. */
export async function startAcceptor(): Promise<Acceptor> {
  const kdc = await startMitKdc();
  const names = ['HTTP/web.lab.test', 'HTTP/localhost', 'host/web.lab.test'];
  kdc.admin(...names.flatMap((name) => [`addprinc -randkey ${name}`, `ktadd -k ${kdc.keytab} ${name}`]));
  const users = kdc.write(
    'users',
    'LAB:alice:wonderland\n:alice@lab.test:wonderland\nlab.test:alice:wonderland\nLAB:zoë:pä55 wörd€\n',
  );
  const child = spawn('/usr/bin/python3', [`${import.meta.dirname}/gss-acceptor.py`], {
    env: { ...kdc.env, NTLM_USER_FILE: users, NETBIOS_COMPUTER_NAME: 'WEB', NETBIOS_DOMAIN_NAME: 'LAB' },
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const replies = createInterface(child.stdout)[Symbol.asyncIterator]();
  let count = 0;
  return {
    kdc,
    begin(binding = Buffer.alloc(0)) {
      const key = count++;
      const ask = async (action: string, data: Buffer, detail: unknown = null) => {
        child.stdin.write(`${JSON.stringify([action, key, data.toString('hex'), detail])}\n`);
        const reply = JSON.parse((await replies.next()).value);
        if (reply.error) throw new Error(reply.error);
        return { ...reply, data: Buffer.from(reply.data, 'hex') };
      };
      return {
        accept: (token) => ask('accept', token, binding.toString('hex')),
        seal: (message) => ask('seal', message),
        unseal: async (token, header) => (await ask('unseal', token, header)).data,
      };
    },
    remove() {
      child.kill();
      return kdc.remove();
    },
  };
}
