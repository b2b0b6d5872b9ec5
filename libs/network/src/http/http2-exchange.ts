import { connect, type IncomingHttpHeaders } from 'node:http2';
import type { Socket } from 'node:net';
import { TooMuchDataError } from '../sockets/wire-cap.js';
import { quote } from '../text/text.js';
import { maxHeaderBytes, type HttpRequest, type ReplySink } from './exchange.js';

const lookEveryMs = 20;

function inHttp2({ method, path, headers, body }: HttpRequest): IncomingHttpHeaders {
  const fields: IncomingHttpHeaders = { ':method': method, ':path': path, ':scheme': 'https' };
  for (const [name, value] of Object.entries(headers))
    if (!/^(connection|te)$/i.test(name)) fields[name.toLowerCase().replace(/^host$/, ':authority')] = value;
  if (body !== undefined) fields['content-length'] = String(Buffer.byteLength(body));
  return fields;
}

/** Sends one request on a connection that has agreed on HTTP/2, and closes the session. */
export function http2Exchange(
  socket: Socket,
  request: HttpRequest,
  sink: ReplySink,
  maxWireBytes: number,
): Promise<void> {
  const session = connect('https://connected.invalid', {
    createConnection: () => socket,
    settings: { enablePush: false, maxHeaderListSize: maxHeaderBytes },
    maxHeaderListPairs: 2000,
    maxSessionMemory: 2,
  });
  let timer: NodeJS.Timeout | undefined;
  return new Promise<void>((resolve, reject) => {
    const fail = (cause?: Error): void =>
      reject(
        new Error(`The server's HTTP/2 reply broke off${cause ? `: ${quote(cause.message)}` : ''}.`, {
          cause,
        }),
      );
    // The session reads beneath the socket's stream, where the usual cap does not reach.
    timer = setInterval(
      () => socket.bytesRead > maxWireBytes && reject(new TooMuchDataError(maxWireBytes)),
      lookEveryMs,
    );
    session.on('error', fail).on('close', fail);
    let [answered, enough] = [false, false];
    const take = (part: () => boolean): void => {
      try {
        if ((enough ||= part())) resolve();
      } catch (error) {
        reject(error);
      }
    };
    const stream = session.request(inHttp2(request), { endStream: request.body === undefined });
    stream.on('error', fail).on('close', fail);
    stream.on('response', ({ ':status': status, ...fields }) => {
      const pairs = Object.entries(fields).flatMap(([name, values = []]) =>
        [values].flat().flatMap((value) => [name, value]),
      );
      answered = Number(status) >= 200;
      if (answered) take(() => sink.head(Number(status), pairs));
    });
    stream.on('data', (chunk: Buffer) => answered && take(() => sink.data(chunk)));
    stream.on('end', () => (answered && !stream.rstCode ? resolve() : fail()));
    if (request.body !== undefined) stream.end(request.body);
  }).finally(() => {
    clearInterval(timer);
    session.destroy();
  });
}
