import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import packet from 'dns-packet';
import ssh2 from 'ssh2';
import type { Fault } from './range-faults.js';

const loopback = '127.0.0.1';
const ignore = (): void => {};

/** One team's server. It keeps its port while it is stopped, so that nothing else can take it. */
export interface RangeServer {
  port: number;
  fault: Fault;
  close(): Promise<void>;
}

async function listen(serve: (socket: Socket, tampered: boolean) => void): Promise<RangeServer> {
  const sockets = new Set<Socket>();
  const listener = createServer((socket) => {
    sockets.add(socket);
    socket.on('error', ignore).on('close', () => sockets.delete(socket));
    if (server.fault === 'stopped') socket.resetAndDestroy();
    else if (server.fault === 'hanging') socket.resume();
    else serve(socket, server.fault === 'tampered');
  });
  await once(listener.listen(0, loopback), 'listening');
  const server: RangeServer = {
    port: (listener.address() as AddressInfo).port,
    fault: 'none',
    async close() {
      for (const socket of sockets) socket.destroy();
      await once(listener.close(), 'close');
    },
  };
  return server;
}

export function startWebsite(page: string): Promise<RangeServer> {
  const [intact, defaced] = [page, 'The red team was here'].map((heading) =>
    createHttpServer((_request, response) => {
      response.setHeader('Content-Type', 'text/html; charset=utf-8').end(`<h1>${heading}</h1>\n`);
    }),
  );
  return listen((socket, tampered) => (tampered ? defaced : intact)?.emit('connection', socket));
}

/** An SSH server that answers every command with the user's name, and runs nothing. */
export function startShell(hostKey: string, passwords: ReadonlyMap<string, string>): Promise<RangeServer> {
  const accepting = (logins: ReadonlyMap<string, string>): ssh2.Server =>
    new ssh2.Server({ hostKeys: [hostKey] }, (client) => {
      let username = '';
      client.on('error', ignore);
      client.on('authentication', (login) => {
        ({ username } = login);
        if (login.method === 'password' && logins.get(username) === login.password) login.accept();
        else login.reject(['password']);
      });
      client.on('session', (acceptSession) =>
        acceptSession().on('exec', (accept) => {
          const channel = accept();
          channel.write(`${username}\n`);
          channel.exit(0);
          channel.end();
        }),
      );
    });
  const [intact, locked] = [accepting(passwords), accepting(new Map())];
  return listen((socket, tampered) => (tampered ? locked : intact).injectSocket(socket.setNoDelay()));
}

export async function startNameServer(name: string, address: string): Promise<RangeServer> {
  const socket = createSocket('udp4').on('error', ignore);
  socket.on('message', (message, sender) => {
    if (server.fault === 'hanging') return;
    try {
      const { id, questions = [] } = packet.decode(message);
      const known = server.fault !== 'stopped' && questions[0]?.name === name;
      const data = server.fault === 'tampered' ? '203.0.113.66' : address;
      const refused = 5;
      const answers = known ? [{ type: 'A' as const, name, ttl: 60, data }] : [];
      const flags = known ? packet.AUTHORITATIVE_ANSWER : refused;
      socket.send(
        packet.encode({ type: 'response', id, flags, questions, answers }),
        sender.port,
        sender.address,
      );
    } catch {
      // What is not a query gets no answer.
    }
  });
  await once(socket.bind(0, loopback), 'listening');
  const server: RangeServer = {
    port: socket.address().port,
    fault: 'none',
    close: async () => void (await once(socket.close(), 'close')),
  };
  return server;
}
