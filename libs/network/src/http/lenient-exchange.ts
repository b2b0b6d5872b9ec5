import type { Duplex } from 'node:stream';
import { quote } from '../text/text.js';
import type { Reader } from '../bytes/reader.js';
import { headerValues, maxHeaderBytes, type HttpRequest, type ReplySink } from './exchange.js';

const maxHeaderLines = 2000;

async function readHead(reader: Reader): Promise<{ status: number; headers: string[] }> {
  let room = maxHeaderBytes;
  let lines = 0;
  const nextLine = async (): Promise<string> => {
    const line = await reader.line(100 * 1024, 'latin1');
    room -= line.length + 2;
    if (room < 0 || ++lines > maxHeaderLines) throw new Error('The server sent headers without end.');
    return line;
  };
  for (;;) {
    let first = await nextLine();
    while (first === '') first = await nextLine();
    const status = Number(/^\s*HTTP\/\d(?:\.\d)?\s+([1-9]\d\d)(?!\d)/i.exec(first)?.[1]);
    if (!status) throw new Error(`The server's reply is not HTTP. It starts with ${quote(first, 60)}.`);
    const headers: string[] = [];
    for (let line = await nextLine(); line !== ''; line = await nextLine()) {
      const colon = line.indexOf(':');
      if (/^[ \t]/.test(line) && headers.length > 0) headers.push(`${headers.pop()} ${line.trim()}`);
      else if (colon > 0) headers.push(line.slice(0, colon).trim(), line.slice(colon + 1));
    }
    if (status >= 200 || status === 101) return { status, headers };
  }
}

/** Returns true if the sink has had enough. */
async function readBody(reader: Reader, length: number, sink: ReplySink): Promise<boolean> {
  for (let missing = length; missing > 0;) {
    const chunk = await reader.chunk(missing);
    if (!chunk && length === Infinity) break;
    if (!chunk) throw new Error('The server closed the connection in the middle of its reply.');
    if (sink.data(chunk)) return true;
    missing -= chunk.length;
  }
  return false;
}

async function readChunks(reader: Reader, sink: ReplySink): Promise<void> {
  for (;;) {
    const size = Number.parseInt(await reader.line(), 16);
    if (!(size >= 0)) throw new Error('The server sent a chunked reply with a broken chunk size.');
    if (size === 0) break;
    if (await readBody(reader, size, sink)) return;
    await reader.line();
  }
  // The body is whole, so a trailer that breaks off does not matter.
  for (let lines = 0; lines < 100 && (await reader.line().catch(() => '')) !== '';) lines++;
}

/** Reads one reply as forgivingly as curl and browsers do. */
export async function readReply(reader: Reader, method: string, sink: ReplySink): Promise<void> {
  const { status, headers } = await readHead(reader);
  if (sink.head(status, headers) || method === 'HEAD' || [101, 204, 304].includes(status)) return;
  if (/chunked/i.test(headerValues(headers, 'transfer-encoding').join())) return readChunks(reader, sink);
  const length = Number.parseInt(headerValues(headers, 'content-length').at(-1) ?? '', 10);
  await readBody(reader, length >= 0 ? length : Infinity, sink);
}

/** Sends one request, whose headers must be valid, and leaves the connection open for another. */
export function lenientExchange(
  socket: Duplex,
  reader: Reader,
  request: HttpRequest,
  sink: ReplySink,
): Promise<void> {
  const { method, path, headers, body = '' } = request;
  const lines = [`${method} ${path} HTTP/1.1`, ...Object.entries(headers).map((pair) => pair.join(': '))];
  if (body.length > 0 || /^P/.test(method)) lines.push(`Content-Length: ${Buffer.byteLength(body)}`);
  socket.write(Buffer.concat([Buffer.from(`${lines.join('\r\n')}\r\n\r\n`, 'latin1'), Buffer.from(body)]));
  return readReply(reader, method, sink);
}
