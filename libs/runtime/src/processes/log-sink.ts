import { fstatSync, write, writeSync } from 'node:fs';

const standardError = 2;
const maxWaitingBytes = 1024 * 1024;
const retryMs = 100;

let waiting: Buffer[] = [];
let waitingBytes = 0;
let writing = false;
let direct: boolean | undefined;

/** A file takes a line or refuses it at once. A pipe or a terminal waits for its reader, perhaps for ever. */
function isFile(): boolean {
  try {
    return fstatSync(standardError).isFile();
  } catch {
    return true;
  }
}

function writeNow(bytes: Buffer): void {
  try {
    writeSync(standardError, bytes);
  } catch {
    // There is nowhere left to say so.
  }
}

function drain(): void {
  writing = waiting.length > 0;
  if (!writing) return;
  const bytes = Buffer.concat(waiting);
  waiting = [];
  write(standardError, bytes, (error, written) => {
    const full = error?.code === 'EAGAIN';
    const done = full ? 0 : error ? bytes.length : written;
    waitingBytes -= done;
    if (done < bytes.length) waiting.unshift(bytes.subarray(done));
    if (full) setTimeout(drain, retryMs).unref();
    else drain();
  });
}

/** Writes to standard error, and never throws or waits. What a full disk or a stuck reader cannot take is dropped. */
export function writeLog(text: string | Uint8Array): void {
  if (direct === undefined) {
    direct = isFile();
    if (!direct) process.once('exit', () => writeNow(Buffer.concat(waiting)));
  }
  const bytes = Buffer.from(text);
  if (direct) return writeNow(bytes);
  if (waitingBytes > maxWaitingBytes) return;
  waiting.push(bytes);
  waitingBytes += bytes.length;
  if (!writing) drain();
}
