import { once } from 'node:events';
import { closeSync, openSync, rmSync } from 'node:fs';
import { connect, createServer, type Server } from 'node:net';
import { text } from 'node:stream/consumers';
import { codeOf } from '@roundcall/input';

/** What the process that holds a data folder tells others who ask. */
export interface Holder {
  pid: number;
  command: string;
  /** Set once its database runs. */
  databaseUrl?: string;
  url?: string;
}

async function ask(path: string): Promise<Holder | undefined> {
  const socket = connect(path).setTimeout(15_000, () => socket.destroy(new Error('The holder is silent.')));
  try {
    return JSON.parse(await text(socket)) as Holder;
  } catch (error) {
    const gone = ['ECONNREFUSED', 'ENOENT', 'ENOTSOCK'].includes(codeOf(error) ?? '');
    return gone ? undefined : { pid: 0, command: 'up' };
  }
}

/** A socket in the folder. The kernel closes it however its process ends, so a lock is never left stale. */
export class FolderLock {
  private constructor(
    private readonly server: Server,
    private readonly folderFd: number,
  ) {}

  /** The lock, or whoever has it. Others see later changes to `self`. */
  static async take(folder: string, self: Holder): Promise<FolderLock | Holder> {
    const folderFd = openSync(folder, 'r');
    // A socket's path holds only about 100 bytes, and a folder's may be longer.
    const path = `${process.platform === 'linux' ? `/proc/self/fd/${folderFd}` : folder}/lock`;
    for (;;) {
      const server = createServer((socket) => socket.on('error', () => undefined).end(JSON.stringify(self)));
      try {
        await once(server.listen(path), 'listening');
        return new FolderLock(server, folderFd);
      } catch (error) {
        if (codeOf(error) !== 'EADDRINUSE') throw error;
      }
      const holder = await ask(path);
      if (holder) {
        closeSync(folderFd);
        return holder;
      }
      rmSync(path, { force: true });
    }
  }

  release(): void {
    this.server.close();
    closeSync(this.folderFd);
  }
}
