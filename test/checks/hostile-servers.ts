import { randomBytes } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { TLSSocket, type SecureContext } from 'node:tls';
import { freePort } from '../lab/server.js';

const filler = Buffer.alloc(65_536, 'A');
const noise = randomBytes(1 << 20);
const someNoise = (length: number) =>
  noise.subarray(Math.random() * (noise.length - length)).subarray(0, length);

function flood(socket: Socket, next: () => Buffer) {
  const write = () => void socket.write(next(), (error) => error || setImmediate(write));
  write();
}

// The longest length in the framing of HTTP, BER, PostgreSQL, MySQL, TDS, TPKT, NetBIOS, RPC, SSH, IMAP and VNC.
const hugeLengths = [
  'HTTP/1.1 200 OK\r\nContent-Length: 99999999999\r\n\r\n',
  'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n7fffffff\r\n',
  '\x30\x84\x7f\xff\xff\xff',
  'R\x7f\xff\xff\xff',
  '\xff\xff\xff\x00',
  '\x04\x00\xff\xff\x00\x00\x01\x00',
  '\x03\x00\xff\xff',
  '\x00\xff\xff\xff',
  '\xff\xff\xff\xff',
  'SSH-2.0-x\r\n\x7f\xff\xff\xff',
  '* OK ready\r\n* 1 FETCH (BODY[] {2000000000}\r\n',
  'RFB 003.008\n\x00\x7f\xff\xff\xff',
];

interface Behaviour {
  /** `turn` counts the server's connections. */
  tcp(socket: Socket, turn: number): void;
  /** The datagrams with which to answer one. */
  udp(): Buffer[];
}

export const behaviours: Record<string, Behaviour> = {
  'stays silent': { tcp: () => {}, udp: () => [] },
  'drips a byte at a time': {
    tcp(socket) {
      const timer = setInterval(() => socket.write('2'), 100);
      socket.on('close', () => clearInterval(timer));
    },
    udp: () => [Buffer.from('2')],
  },
  'sends without end': {
    tcp(socket, turn) {
      const chunk = [filler, Buffer.alloc(65_536, '220-more\r\n'), Buffer.alloc(65_536)][turn % 3]!;
      flood(socket, () => chunk);
    },
    udp: () => Array(80).fill(filler.subarray(0, 1400)),
  },
  'sends random bytes': {
    tcp: (socket) => flood(socket, () => someNoise(16_384)),
    udp: () => [someNoise(48), someNoise(600)],
  },
  'resets midway': {
    tcp: (socket, turn) =>
      socket.write(hugeLengths[turn % hugeLengths.length]!, 'latin1', () =>
        setTimeout(() => socket.emit('reset'), 20),
      ),
    udp: () => [Buffer.from('30290201', 'hex')],
  },
  'announces a huge length': {
    tcp(socket, turn) {
      socket.write(hugeLengths[turn % hugeLengths.length]!, 'latin1');
      flood(socket, () => filler);
    },
    udp: () => [Buffer.from('30847fffffff', 'hex')],
  },
};

/** Misbehaves on one port for both TCP and UDP. Given a context, it does so inside TLS. */
export async function startHostile(behaviour: Behaviour, secureContext?: SecureContext) {
  const port = await freePort();
  const open = new Set<Socket>();
  let turn = 0;
  const tcp = createServer((raw) => {
    open.add(raw.on('error', () => {}).on('close', () => open.delete(raw)));
    const socket = secureContext ? new TLSSocket(raw, { isServer: true, secureContext }) : raw;
    socket.on('error', () => raw.destroy()).on('end', () => raw.destroy());
    socket.on('reset', () => raw.destroyed || raw.resetAndDestroy());
    behaviour.tcp(socket.resume(), turn++);
  }).listen({ port, host: '127.0.0.1', backlog: 1024 });
  const udp = createSocket('udp4', (_message, sender) => {
    for (const datagram of behaviour.udp()) udp.send(datagram, sender.port, sender.address, () => {});
  }).bind(port, '127.0.0.1');
  await Promise.all([once(tcp, 'listening'), once(udp, 'listening')]);
  return {
    port,
    close() {
      for (const socket of open) socket.destroy();
      tcp.close();
      udp.close();
    },
  };
}
