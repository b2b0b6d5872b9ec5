// The limit for a prober: the library alone, with a new connection for each check and nothing else.
import { connect } from 'node:net';
import { createSecureContext } from 'node:tls';
import ssh2 from 'ssh2';
import { buildConnector, Client } from 'undici';

const [type, port] = [process.argv[2], Number(process.argv[3])];
const host = '127.0.0.1';
const connector = buildConnector({
  rejectUnauthorized: false,
  maxCachedSessions: 0,
  secureContext: createSecureContext({ ecdhCurve: 'X25519:P-256' }),
});

async function web() {
  const client = new Client(`${type}://${host}:${port}`, { connect: connector });
  const { body } = await client.request({ method: 'GET', path: '/', reset: true });
  if (!(await body.text()).includes('Welcome')) throw new Error('The page is wrong.');
  await client.destroy();
}

const checks = {
  http: web,
  https: web,
  tcp: () =>
    new Promise((resolve, reject) => {
      const socket = connect(port, host, () => resolve(socket.destroy())).on('error', reject);
    }),
  ssh: () =>
    new Promise((resolve, reject) => {
      const client = new ssh2.Client().on('error', reject).on('close', resolve);
      client.on('ready', () =>
        client.exec('id', (error, stream) =>
          error ? reject(error) : stream.resume().on('close', () => client.end()),
        ),
      );
      client.connect({ host, port, username: 'alice', password: 'wonderland' });
    }),
};

process.on('message', async ({ count, width }) => {
  let left = count;
  const lane = async () => {
    while (left-- > 0) await checks[type]();
  };
  await Promise.all(Array.from({ length: width }, lane));
  process.send('done');
});
