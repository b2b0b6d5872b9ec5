import { basename } from 'node:path';
import type { RE2JS } from 're2js';
import type { InstanceSettings } from './instance-settings.js';

const starts = (patterns: readonly RE2JS[], names: readonly string[]): boolean =>
  patterns.some((pattern) => names.some((name) => pattern.matcher(name).lookingAt()));

/** By the keys `SUBJECT_include` and `SUBJECT_exclude`, whose patterns match the start of any of a thing's names. */
export function isChosen(settings: InstanceSettings, subject: string, ...names: string[]): boolean {
  const included = settings.patterns(`${subject}_include`);
  return (
    (included.length === 0 || starts(included, names)) &&
    !starts(settings.patterns(`${subject}_exclude`), names)
  );
}

/** A device is known by its path and by its last part. */
export function isChosenDevice(settings: InstanceSettings, path: string): boolean {
  const names = [path, basename(path)];
  const excluded = settings.pattern('device_blacklist_re');
  return (
    isChosen(settings, 'device', ...names) &&
    !starts(excluded ? [excluded] : [], names) &&
    !settings.list('excluded_disks').some((name) => names.includes(name))
  );
}
