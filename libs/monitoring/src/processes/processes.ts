import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';

export interface HostProcess {
  pid: number;
  parentPid: number;
  /** The kernel's name for it, which has at most 15 characters. */
  name: string;
  commandLine: string[];
}

export interface ProcessStat {
  name: string;
  parentPid: number;
  cpuTicks: number;
  threads: number;
  /** With the pid, this tells a process from a later one that got the same pid. */
  startTicks: number;
}

export function defaultProcRoot(): string {
  return process.env.ROUNDCALL_AGENT_PROC || '/proc';
}

/** A file under /proc, or nothing if its process has ended or is closed to this user. */
export function readProc(...path: (string | number)[]): string {
  try {
    return readFileSync(join(...path.map(String)), 'utf8');
  } catch {
    return '';
  }
}

/** /proc/net and /proc/mounts describe the reader's own container, so a mounted host's are read from its init. */
export function readHostTable(procRoot: string, path: string): string {
  return (procRoot !== '/proc' && readProc(procRoot, 1, path)) || readProc(procRoot, path);
}

/** `undefined` for a process that has ended, even if its parent has not collected it yet. */
export function statOf(pid: number, procRoot: string): ProcessStat | undefined {
  const text = readProc(procRoot, pid, 'stat');
  // A process chooses its name, and may put spaces and brackets in it.
  const close = text.lastIndexOf(')');
  const fields = text.slice(close + 2).split(' ');
  if (close < 0 || fields[0] === 'Z') return undefined;
  return {
    name: text.slice(text.indexOf('(') + 1, close),
    parentPid: Number(fields[1]),
    cpuTicks: Number(fields[11]) + Number(fields[12]),
    threads: Number(fields[17]),
    startTicks: Number(fields[19]),
  };
}

/** The number after `field:` in a process's status file, such as VmRSS in KiB. */
export function statusOf(
  pid: number,
  field: 'Uid' | 'VmRSS' | 'VmHWM',
  procRoot: string = '/proc',
): number | undefined {
  const [, value] = new RegExp(`^${field}:\\s+(\\d+)`, 'm').exec(readProc(procRoot, pid, 'status')) ?? [];
  return value === undefined ? undefined : Number(value);
}

export function listProcesses(procRoot: string = defaultProcRoot()): HostProcess[] {
  return readdirSync(procRoot)
    .filter((entry) => /^\d+$/.test(entry))
    .map(Number)
    .sort((a, b) => a - b)
    .flatMap((pid) => {
      const stat = statOf(pid, procRoot);
      if (!stat) return [];
      const commandLine = readProc(procRoot, pid, 'cmdline').split('\0').filter(Boolean);
      return [{ pid, parentPid: stat.parentPid, name: stat.name, commandLine }];
    });
}

export function isNamed({ name, commandLine }: HostProcess, wanted: string): boolean {
  return name === wanted || (wanted.length > 15 && basename(commandLine[0] ?? '') === wanted);
}

export function findProcessByName(name: string, procRoot?: string): HostProcess | undefined {
  return listProcesses(procRoot).find((found) => isNamed(found, name));
}

/** The first process whose command line holds the text. This one is left out: it may have it as an argument. */
export function findProcessByCommandLine(text: string, procRoot?: string): HostProcess | undefined {
  return listProcesses(procRoot).find(
    ({ pid, commandLine }) => pid !== process.pid && commandLine.join(' ').includes(text),
  );
}
