import type { Command } from 'commander';
import { InputError } from '@roundcall/input';
import type { Load } from '../bench/ingest-load.js';
import { wholeNumber } from '../flags.js';
import { StaffApi } from '../staff-api.js';

export function addBenchCommands(program: Command): void {
  program
    .command('bench')
    .description('measure a running roundcall, through ROUNDCALL_URL and ROUNDCALL_TOKEN')
    .command('ingest')
    .description(
      'post measurements, read them back, and print the rate, the latency and any that are missing',
    )
    .option('--hosts <number>', 'how many hosts report', wholeNumber(1, 100_000), 200)
    .option('--metrics <number>', 'metrics on each host, which make one batch', wholeNumber(1, 10_000), 100)
    .option(
      '--rate <number>',
      'measurements a second; 0 for as many as the API takes',
      wholeNumber(0, 1e7),
      11_600,
    )
    .option('--seconds <number>', 'how long to post for', wholeNumber(1, 3600), 10)
    .option('--connections <number>', 'how many batches may be on their way', wholeNumber(1, 1000), 64)
    .option(
      '--ttl <seconds>',
      "the measurements' own ttl (default: the policies decide)",
      wholeNumber(1, 1e9),
    )
    .option('--json', 'print JSON')
    .action(async ({ json, ...load }: Load & { json?: boolean }) => {
      if (load.ttl !== undefined && load.ttl < load.seconds + 60)
        throw new InputError(
          '--ttl must be 60 more than --seconds, or measurements expire before they are counted.',
        );
      const api = new StaffApi();
      const get = <Reply>(path: string): Promise<Reply> => api.call<Reply>('GET', path);
      const { postLoad } = await import('../bench/ingest-load.js');
      const { describeLoad, describeReport, reportOn } = await import('../bench/ingest-report.js');
      // A token that may post but not read is found out before the load, not after it.
      await get('/v2.0/metrics?limit=1');
      if (!json) console.log(describeLoad(load));
      const report = await reportOn(get, load, await postLoad(api, load));
      console.log(json ? JSON.stringify({ load, ...report }, null, 2) : describeReport(report));
      if (report.difference !== 0) process.exitCode = 1;
    });
}
