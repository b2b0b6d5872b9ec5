import type { Command } from 'commander';
import type { Reply } from '@roundcall/routes';
import type { Compacted } from '@roundcall/store/metrics';
import { environment } from '../environment.js';
import { dataOption } from '../flags.js';
import { StaffApi } from '../staff-api.js';

async function throughApi(): Promise<Compacted> {
  const api = new StaffApi();
  for (;;) {
    const { compacted } = await api.call<Reply<'POST /metrics/compact'>>('POST', '/api/v1/metrics/compact');
    if (compacted) return compacted;
  }
}

async function inDatabase(data: string | undefined): Promise<Compacted> {
  const { usingStore, withDatabase } = await import('../database.js');
  const { connectionOf } = await import('@roundcall/store');
  const { Compactor } = await import('@roundcall/store/metrics');
  return withDatabase({ data }, (settings) =>
    // Opening the store brings an older release's database up to date.
    usingStore(settings, () => {
      const compactor = new Compactor(connectionOf(settings.databaseUrl));
      return compactor.compact().finally(() => compactor.close());
    }),
  );
}

export function addCompactCommand(program: Command): void {
  program
    .command('compact')
    .description('pack all measurements that are over an hour old, in the database or through ROUNDCALL_URL')
    .addOption(dataOption())
    .option('--json', 'print JSON')
    .action(async ({ data, json }: { data?: string; json?: boolean }) => {
      const remote = !data && !environment.databaseUrl() && environment.apiUrl();
      const compacted = await (remote ? throughApi() : inDatabase(data));
      const size = (bytes: number): string => `${(bytes / 2 ** 20).toFixed(1)} MiB`;
      const { packed, bytesBefore, bytesAfter } = compacted;
      console.log(
        json
          ? JSON.stringify(compacted, null, 2)
          : `Packed ${packed.toLocaleString('en')} measurements. Metrics took ${size(bytesBefore)}, and now take ${size(bytesAfter)}.`,
      );
    });
}
