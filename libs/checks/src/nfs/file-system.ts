import { malformed, zeros, type Output } from '@roundcall/network';
import { DeniedError } from './rpc.js';

export const nfsProgram = 100_003;
export const pageBytes = 32_768;
const maxSteps = 600;
const [leavesShare, circular] = [18, 40];

export interface Page {
  names: Buffer[];
  /** The cookie and verifier that ask for the next page, or undefined after the last. */
  next?: Buffer;
}

/** What versions 3 and 4 both do. Files and folders are known by their handles. */
export interface FileSystem {
  mount(share: string): Promise<Buffer>;
  lookUp(folder: Buffer, name: string): Promise<Buffer>;
  /** Throws a StatusError for anything but a symbolic link. */
  readLink(link: Buffer): Promise<Buffer>;
  read(file: Buffer, offset: number): Promise<{ data: Buffer; end: boolean }>;
  list(folder: Buffer, from: Buffer): Promise<Page>;
  /** Frees what the server keeps for this client. */
  unmount(): Promise<void>;
}

const meanings = new Map([
  [2, 'it does not exist, or is not exported to this client'],
  [5, 'the server has a disk error'],
  [13, 'access is denied'],
  [18, 'it is a link that leads out of the share'],
  [20, 'it is not a folder'],
  [21, 'it is a folder'],
  [22, 'it is not a plain file'],
  [40, 'its links go round in a circle'],
  [70, 'the export is stale'],
  [10_008, 'the server is busy'],
  [10_013, 'the server has just started, and is still in its grace period'],
  [10_016, 'the export demands Kerberos'],
  [10_019, 'it has moved to another server, which the check does not follow'],
  [10_029, 'it is a symbolic link'],
]);

export class StatusError extends Error {
  override readonly name: string = 'StatusError';

  constructor(readonly status: number) {
    super(meanings.get(status) ?? `the server answered with status ${status}`);
  }
}

export function checkStatus(status: number): void {
  if (status === 1) throw new DeniedError('the server does not accept this client');
  if (status !== 0) throw new StatusError(status);
}

export const partsOf = (path: string): string[] => path.split('/').filter(Boolean);

/** Follows symbolic links, as a client's kernel does, while they stay beneath `start`. */
export async function walk(system: FileSystem, start: Buffer, path: string): Promise<Buffer> {
  const trail: Buffer[] = [];
  const ahead = partsOf(path);
  for (let steps = 0, links = 0, name; (name = ahead.shift()) !== undefined; steps++) {
    if (steps === maxSteps || links > 40) throw new StatusError(circular);
    if (name === '..' && !trail.pop()) throw new StatusError(leavesShare);
    if (name === '.' || name === '..') continue;
    const handle = await system.lookUp(trail.at(-1) ?? start, name);
    const target = await system.readLink(handle).then(
      (bytes) => bytes.toString('utf8', 0, 4096),
      (error: unknown) => (error instanceof StatusError ? undefined : Promise.reject(error)),
    );
    if (target?.startsWith('/')) throw new StatusError(leavesShare);
    if (target === undefined) trail.push(handle);
    else {
      ahead.unshift(...partsOf(target));
      links++;
    }
  }
  return trail.at(-1) ?? start;
}

export async function readFile(system: FileSystem, file: Buffer, output: Output): Promise<void> {
  for (;;) {
    const { data, end } = await system.read(file, output.size);
    if (output.write(data) || end) return;
    if (data.length === 0) throw malformed('NFS');
  }
}

export async function listFolder(system: FileSystem, folder: Buffer, output: Output): Promise<void> {
  for (let from: Buffer | undefined = zeros(16); from;) {
    const { names, next }: Page = await system.list(folder, from);
    for (const name of names)
      if (!/^\.\.?$/.test(name.toString()) && output.write(Buffer.concat([name, Buffer.from('\n')]))) return;
    if (next && names.length === 0) throw malformed('NFS');
    from = next;
  }
}
