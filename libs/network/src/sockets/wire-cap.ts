import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';

/** The server sent more than the check would ever need. */
export class TooMuchDataError extends Error {
  override readonly name: string = 'TooMuchDataError';

  constructor(maxBytes: number) {
    super(`The server sent more than ${maxBytes} bytes without finishing its answer.`);
  }
}

/**
 * Destroys the socket with a TooMuchDataError once it has received `maxBytes`, whoever reads it.
 * Client libraries buffer whatever length a server announces.
 */
export function capWire<Stream extends Duplex>(socket: Stream, maxBytes: number): Stream {
  const push = socket.push.bind(socket);
  let room = maxBytes;
  socket.push = (chunk: Buffer | null, encoding?: BufferEncoding): boolean => {
    const spent = room <= 0;
    room -= chunk?.length ?? 0;
    if (!spent || chunk === null) return push(chunk, encoding);
    socket.destroy(new TooMuchDataError(maxBytes));
    return false;
  };
  return socket;
}

/**
 * A stream to hand to a client that starts TLS by itself. Node's TLS reads straight from a real
 * socket's handle, which would go around the cap.
 */
export function relay(socket: Socket): Duplex {
  const stream = new Duplex({
    allowHalfOpen: false,
    read: () => void socket.resume(),
    write: (chunk: Buffer, _encoding, done) => void socket.write(chunk, done),
    final: (done) => void socket.end(done),
    destroy: (error, done) => {
      socket.destroy();
      done(error);
    },
  });
  socket.on('data', (chunk: Buffer) => void (stream.push(chunk) || socket.pause()));
  socket.on('end', () => stream.push(null));
  socket.on('error', (error) => stream.destroy(error));
  socket.on('close', () => void (socket.readableEnded || stream.destroy()));
  const same = (): Duplex => stream;
  const socketMethods = { setNoDelay: same, setKeepAlive: same, setTimeout: same, ref: same, unref: same };
  return Object.assign(stream, socketMethods).on('error', () => {});
}
