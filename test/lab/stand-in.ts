import { connect, createServer, type Socket } from 'node:net';
import { listen } from './listen.js';

/** Serves connections on loopback until the test ends, and returns the port. */
export function serve(handle: (socket: Socket) => unknown): Promise<number> {
  // A client that hangs up halfway is no failure of the test.
  return listen(
    createServer(
      { noDelay: true },
      (socket) => void Promise.resolve(handle(socket)).catch(() => socket.destroy()),
    ),
  );
}

/** A server that greets, and then answers each line. `heard` collects the lines. */
export async function serveLines(
  greeting: string,
  answer: (line: string, socket: Socket) => string | undefined,
): Promise<{ port: number; heard: string[] }> {
  const heard: string[] = [];
  const port = await serve((socket) => {
    let unfinished = '';
    socket.write(greeting);
    socket.on('data', (chunk) => {
      const lines = (unfinished + chunk.toString('latin1')).split('\r\n');
      unfinished = lines.pop()!;
      for (const line of lines) {
        heard.push(line);
        const reply = answer(line, socket);
        if (reply !== undefined) socket.write(`${reply}\r\n`);
      }
    });
  });
  return { port, heard };
}

export interface Tap {
  port: number;
  /** The address of each client. */
  sources: string[];
  /** What the server said on the last connection, split wherever the client spoke. */
  turns: Buffer[];
  /** What the clients said. */
  sent: Buffer[];
}

/** Passes connections on to a lab server and records them. `trickle` hands its replies over byte by byte. */
export async function tap(serverPort: number, { trickle = false } = {}): Promise<Tap> {
  const record: Tap = { port: 0, sources: [], turns: [], sent: [] };
  record.port = await serve(async (client) => {
    record.sources.push(client.remoteAddress!);
    const turns = (record.turns = [Buffer.alloc(0)]);
    const server = connect({ port: serverPort, host: '127.0.0.1', noDelay: true }).on('error', () => {});
    client.on('close', () => server.destroy());
    client.on('data', (chunk) => {
      record.sent.push(chunk);
      turns.push(Buffer.alloc(0));
      server.write(chunk);
    });
    for await (const chunk of server) {
      turns.push(Buffer.concat([turns.pop()!, chunk]));
      if (!trickle) client.write(chunk);
      else
        for (const byte of chunk)
          await new Promise((sent) => client.write(Buffer.of(byte), () => setImmediate(sent)));
    }
    client.end();
  });
  return record;
}
