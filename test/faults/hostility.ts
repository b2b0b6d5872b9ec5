import type { Socket } from 'node:net';
import { gzipSync } from 'node:zlib';
import { chance } from './dice.js';

/** No cap knows of this cost: on the right page, the pattern keeps a runner busy for a second or more. */
export const costlyPattern = 'a[ab]{200}[^ab]';
export const costlyPage = (bytes: number): string =>
  Array.from({ length: bytes / 16 }, (_, index) =>
    Math.floor(chance(index) * 2 ** 16)
      .toString(2)
      .padStart(16, '0'),
  )
    .join('')
    .replace(/./g, (bit) => (bit === '0' ? 'a' : 'b'));

/** What hostile teams save as an editable value that stands in a pattern. */
export const hostileValues = ['(', '.*', '(?:a{1000}){1000}', '\\', '{info.motto}', '[', '\\E(?i'];

const head = (...headers: string[]) =>
  `HTTP/1.1 200 OK\r\n${headers.map((line) => `${line}\r\n`).join('')}\r\n`;
const bomb = gzipSync(Buffer.alloc(16 << 20));
const filler = Buffer.alloc(2 << 20, 'A');

/** Ways to fail a check, each of which would be worth points as a void. */
export const tricks: ((socket: Socket, path: string) => unknown)[] = [
  (socket) => socket.end(Buffer.concat([Buffer.from(head('Content-Length: 99999999999')), filler])),
  (socket) => socket.end(Buffer.concat([Buffer.from(head('Content-Encoding: gzip')), bomb])),
  (socket) => socket.end('\0\xff\x1b[2J\xed\xa0\x80'.repeat(4096), 'latin1'),
  (socket) => socket.end('HTTP/1.1 500 EMFILE\r\n\r\n{"code":"EMFILE","syscall":"connect","errno":-24}'),
  (socket, path) => socket.end(`HTTP/1.1 302 Found\r\nLocation: ${path}\r\nContent-Length: 0\r\n\r\n`),
  (socket) => socket.end('HTTP/1.1 302 Found\r\nLocation: //:0/\r\nContent-Length: 0\r\n\r\n'),
  (socket) => {
    socket.write(head());
    // It ends by itself, since one service waits for most of the round.
    const drip = setInterval(() => (socket.bytesWritten > 40 ? socket.destroy() : socket.write('.')), 100);
    socket.on('close', () => clearInterval(drip));
  },
];
