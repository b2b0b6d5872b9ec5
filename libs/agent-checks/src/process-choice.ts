import { readFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { isRecord, type AgentConfig } from '@roundcall/monitoring/agent-checks';
import { isNamed, statusOf, type HostProcess } from '@roundcall/monitoring/processes';
import type { InstanceSettings } from './instance-settings.js';

export type Range = readonly [least: number, most: number];

function readIfThere(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

function uidOf(settings: InstanceSettings, user: string, hostRoot: string): number {
  if (/^\d+$/.test(user)) return Number(user);
  const accounts = readIfThere(join(hostRoot, 'etc/passwd')).split('\n');
  const uid = accounts.find((line) => line.startsWith(`${user}:`))?.split(':')[2];
  if (uid) return Number(uid);
  if (userInfo().username === user) return userInfo().uid;
  throw settings.wrong('user', 'a user in /etc/passwd, or a number');
}

/** The processes that fit all that the instance says, and how to name them. With nothing else, its name is searched for. */
export function chooseProcesses(
  settings: InstanceSettings,
  table: readonly HostProcess[],
  { procRoot, hostRoot }: Pick<AgentConfig, 'procRoot' | 'hostRoot'>,
): { found: HostProcess[]; sought: string[] } {
  const [pid, pidFile, user] = ['pid', 'pid_file', 'user'].map((key) => settings.text(key));
  const texts = settings.list('search_string');
  if (texts.length === 0 && !pid && !pidFile && !user) texts.push(settings.required('name'));
  const exact = settings.flag('exact_match', true);
  // A server that has stopped has usually taken its pid file with it.
  const pids = [pid, pidFile && readIfThere(pidFile).split('\n')[0]]
    .filter((text) => text !== undefined)
    .map(Number);
  const uid = user ? uidOf(settings, user, hostRoot) : undefined;
  const hasText = (candidate: HostProcess, text: string): boolean =>
    text === 'All' || (exact ? isNamed(candidate, text) : candidate.commandLine.join(' ').includes(text));
  const found = new Set(
    table.filter(
      (candidate) =>
        (texts.length === 0 || texts.some((text) => hasText(candidate, text))) &&
        pids.every((wanted) => candidate.pid === wanted) &&
        (uid === undefined || statusOf(candidate.pid, 'Uid', procRoot) === uid),
    ),
  );
  // A Set's iterator also visits what is added while it runs.
  for (const parent of settings.flag('collect_children') ? found : [])
    for (const child of table) if (child.parentPid === parent.pid) found.add(child);
  const sought = [
    texts.join(' or '),
    pid && `the pid ${pid}`,
    pidFile && `the pid in ${pidFile}`,
    user && `the user ${user}`,
  ];
  return { found: [...found], sought: sought.filter((part): part is string => Boolean(part)) };
}

/** A count outside a range has that status. */
export function thresholdsOf(settings: InstanceSettings): Record<'critical' | 'warning', Range> {
  const given = settings.raw('thresholds') ?? {};
  const wrong = settings.wrong('thresholds', 'like { critical: [1, 7], warning: [3, 5] }');
  if (!isRecord(given) || Object.keys(given).some((key) => key !== 'critical' && key !== 'warning'))
    throw wrong;
  const rangeOf = (range: unknown, fallback: Range): Range => {
    if (range === undefined || range === null) return fallback;
    const [least = NaN, most = NaN, ...more] = Array.isArray(range) ? range.map(Number) : [];
    if (!(least <= most) || more.length > 0) throw wrong;
    return [least, most];
  };
  return { critical: rangeOf(given.critical, [1, Infinity]), warning: rangeOf(given.warning, [0, Infinity]) };
}
