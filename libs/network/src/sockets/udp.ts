import { createSocket, type Socket } from 'node:dgram';
import { isIPv6 } from 'node:net';
import { resolveHost } from './resolve.js';
import { onAbort, sourceFor, type Target } from './target.js';

const resendMs = 1000;
const maxStrayDatagrams = 64;

/** A UDP socket that hears only from the target. It is closed when the target's signal aborts. */
export async function connectUdp(target: Target): Promise<Socket> {
  const [address] = await resolveHost(target);
  target.signal.throwIfAborted();
  const socket = createSocket(isIPv6(address) ? 'udp6' : 'udp4');
  return new Promise((resolve, reject) => {
    socket.on('error', reject);
    socket.bind({ address: sourceFor(target, address), exclusive: true }, () =>
      socket.connect(target.port, address, (error?: Error) => (error ? reject(error) : resolve(socket))),
    );
    onAbort(target.signal, () => {
      socket.close();
      reject(target.signal.reason);
    });
  });
}

/**
 * Sends a datagram, again each second in case it was lost, until `accept` returns a value for a reply.
 * `accept` returns undefined for a datagram that is not the answer, and may throw.
 */
export async function askUdp<Answer>(
  target: Target,
  request: Buffer,
  accept: (reply: Buffer) => Answer | undefined,
  onSend?: () => void,
): Promise<Answer> {
  const socket = await connectUdp(target);
  let timer: NodeJS.Timeout | undefined;
  let strays = 0;
  return new Promise<Answer>((resolve, reject) => {
    const send = (): void => {
      onSend?.();
      socket.send(request, (error) => error && reject(error));
    };
    socket.on('error', reject);
    socket.on('message', (reply) => {
      try {
        const answer = accept(reply);
        if (answer !== undefined) resolve(answer);
        else if (++strays === maxStrayDatagrams)
          reject(
            new Error(`${target.host} keeps sending data on port ${target.port} that is not an answer.`),
          );
      } catch (error) {
        reject(error);
      }
    });
    send();
    timer = setInterval(send, resendMs);
    onAbort(target.signal, () => {
      clearInterval(timer);
      reject(target.signal.reason);
    });
  }).finally(() => {
    clearInterval(timer);
    socket.removeAllListeners('message');
  });
}
