import type { StatsFs } from 'node:fs';
import { statfs } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { Instance } from '@roundcall/monitoring/agent-checks';
import { isChosen, isChosenDevice } from './device-filter.js';
import { mib } from './host-check.js';
import Io from './io.js';
import { keysOf, type Keys } from './keys.js';

// Asking an autofs mount point would mount it. The rest hold no files of their own, or are always full.
const withoutSpace =
  /^(autofs|binfmt_misc|bpf|cgroup2?|configfs|debugfs|devpts|devtmpfs|efivarfs|fusectl|hugetlbfs|iso9660|mqueue|nsfs|proc|pstore|rpc_pipefs|securityfs|squashfs|sysfs|tracefs)$/;
// A node has several of these for each container, and each would be a new series.
const ofContainers = /^\/(var\/lib\/(docker|containers|kubelet)|run\/(containerd|docker|k3s))\/./;
const patienceMs = 2000;

const unescape = (field: string): string =>
  field.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(parseInt(octal, 8)));

export default class Disk extends Io {
  protected override readonly keys: Keys = keysOf.disk;

  /** Each call that hangs on a dead server holds one of Node's four I/O threads, so none is made twice. */
  private readonly asking = new Set<string>();

  override async check(instance: Instance): Promise<void> {
    const settings = this.settingsOf(instance);
    const ignored = settings.list('ignore_filesystem_types').flatMap((types) => types.split(/\s*,\s*/));
    if (settings.flag('send_io_stats')) this.sampleIo(settings);
    const smallest = (settings.number('min_disk_size') ?? 0) * mib;
    // By device, since one may be mounted in several places.
    const sizes = new Map<string, [total: number, used: number]>();
    const silent: string[] = [];
    for (const [mountPoint, { device, type }] of this.mounts()) {
      if (withoutSpace.test(type) || ignored.includes(type) || ofContainers.test(mountPoint)) continue;
      if (
        !isChosenDevice(settings, device) ||
        !isChosen(settings, 'file_system', type) ||
        !isChosen(settings, 'mount_point', mountPoint)
      )
        continue;
      const stats = await this.ask(join(this.agentConfig.hostRoot, mountPoint));
      if (stats === 'silent') silent.push(mountPoint);
      if (typeof stats === 'string' || stats.blocks === 0 || stats.blocks * stats.bsize < smallest) continue;
      const { bsize, blocks, bfree, bavail, files, ffree } = stats;
      const used = blocks - bfree;
      sizes.set(device.startsWith('/') ? device : mountPoint, [blocks * bsize, used * bsize]);
      const filesystem = settings.flag('tag_by_filesystem') ? type : undefined;
      this.gauges(
        {
          'disk.total_space_mb': (blocks * bsize) / mib,
          'disk.total_used_space_mb': (used * bsize) / mib,
          'disk.free_space_mb': (bavail * bsize) / mib,
          // As in df, the blocks kept for root count as neither used nor free.
          'disk.space_used_perc': (100 * used) / (used + bavail),
          'disk.inode_used_perc': (100 * (files - ffree)) / files,
        },
        settings.dimensions({ device: basename(device), mount_point: mountPoint, filesystem }),
      );
    }
    if (settings.flag('send_rollup_stats')) {
      const sum = (part: 0 | 1): number =>
        [...sizes.values()].reduce((all, size) => all + size[part], 0) / mib;
      this.gauges(
        { 'disk.total_space_mb': sum(0), 'disk.total_used_space_mb': sum(1) },
        settings.dimensions(),
      );
    }
    if (silent.length > 0) throw new Error(`No answer from the file system at ${silent.join(', ')}.`);
  }

  /** A later mount on the same point hides the earlier one. */
  private mounts(): Map<string, { device: string; type: string }> {
    const rows = this.readProc('mounts').trim().split('\n');
    return new Map(
      rows.map((row) => {
        const [device = '', mountPoint = '', type = ''] = row.split(' ').map(unescape);
        return [mountPoint, { device, type }];
      }),
    );
  }

  private ask(path: string): Promise<StatsFs | 'silent' | 'closed'> {
    if (this.asking.has(path) || this.asking.size >= 2) return Promise.resolve('silent');
    this.asking.add(path);
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, patienceMs, 'silent');
      const settle = (answer: StatsFs | 'closed'): void => {
        clearTimeout(timer);
        this.asking.delete(path);
        resolve(answer);
      };
      statfs(path).then(settle, () => settle('closed'));
    });
  }
}
