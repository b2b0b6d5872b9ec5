import { listListeners, type Listener } from '@roundcall/monitoring/detection';
import { listProcesses, statusOf, type HostProcess } from '@roundcall/monitoring/processes';

export interface Server {
  process: HostProcess;
  parent: HostProcess | undefined;
  /** One for each port. */
  listeners: Listener[];
}

export interface ServerKind {
  is(candidate: HostProcess): boolean;
  /** Used when the owners of sockets are hidden from this user, as is the next field. */
  usualPorts?: readonly number[];
  /** Finds the port in a command line. */
  portPattern?: RegExp;
}

function guess(server: HostProcess, unowned: Listener[], kind: ServerKind, procRoot: string): Listener[] {
  const uid = statusOf(server.pid, 'Uid', procRoot);
  const stated = kind.portPattern?.exec(server.commandLine.join(' '))?.[1];
  if (stated) return unowned.filter(({ port }) => port === Number(stated));
  // A service's own account runs little else, which is not true of root or of a person's account.
  const own = uid && uid < 1000 ? unowned.filter((listener) => listener.uid === uid) : [];
  return own.length > 0 ? own : unowned.filter(({ port }) => kind.usualPorts?.includes(port));
}

/** The running servers of a kind, without their workers. This only reads /proc, and connects to nothing. */
export function findServers(kind: ServerKind, procRoot: string): Server[] {
  const everything = listProcesses(procRoot);
  const matching = everything.filter((candidate) => kind.is(candidate));
  const all = matching.length > 0 ? listListeners(procRoot) : [];
  const unowned = all.filter((listener) => !listener.process);
  return matching.flatMap((process) => {
    const owned = all.filter((listener) => listener.process?.pid === process.pid);
    if (owned.length === 0 && matching.some(({ pid }) => pid === process.parentPid)) return [];
    const found = owned.length > 0 ? owned : guess(process, unowned, kind, procRoot);
    const listeners = found
      .filter((one) => found.find(({ port }) => port === one.port) === one)
      .sort((a, b) => a.port - b.port);
    return [{ process, parent: everything.find(({ pid }) => pid === process.parentPid), listeners }];
  });
}
