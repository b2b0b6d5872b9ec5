import { Option, type Command } from 'commander';
import { InputError } from '@roundcall/input';
import { parseDimensionPairs, type Dimensions } from '@roundcall/monitoring/metrics';
import {
  describeChange,
  describeSeconds,
  describeSelector,
  identityOf,
  parseTtl,
  ttlAdvice,
  type Explanation,
  type Policy,
  type PolicyChange,
} from '@roundcall/monitoring/retention';
import { wholeNumber } from '../flags.js';
import { StaffApi } from '../staff-api.js';

interface Flags {
  dimensions?: string;
  json?: boolean;
  ttl?: number;
}

const route = '/v2.0/metrics-retention';

const dimensionsOption = (): Option =>
  new Option('--dimensions <k=v,...>', 'dimensions, such as hostname=web1,team=3').argParser(
    (text, earlier: string = '') => `${earlier},${text}`,
  );

const dimensionsOf = ({ dimensions = '' }: Flags): Dimensions => parseDimensionPairs(dimensions);

async function put(changes: PolicyChange[]): Promise<void> {
  await new StaffApi().call('PUT', route, changes);
  console.log(changes.map(describeChange).join('\n') || 'The list is empty, so nothing changed.');
}

export function addRetentionCommands(program: Command): void {
  const retention = program
    .command('retention')
    .description('read and change how long metrics are kept, through ROUNDCALL_URL and ROUNDCALL_TOKEN');

  retention
    .command('get')
    .description('print the policies as JSON, which "retention put" takes back')
    .option('--json', 'leave out how each is read, which goes to standard error')
    .action(async ({ json }: Flags) => {
      const policies = await new StaffApi().call<Policy[]>('GET', route);
      console.log(JSON.stringify(policies, null, 2));
      if (!json) for (const policy of policies) console.error(describeChange(policy));
    });

  retention
    .command('put')
    .description('add, replace or delete the policies in a JSON file, all or nothing')
    .argument('<file>', 'one policy or a list')
    .action(async (file: string) =>
      put((await import('@roundcall/monitoring/policy-files')).readPolicyFile(file)),
    );

  retention
    .command('set')
    .description('add or replace one policy')
    .argument('<match>', "a metric's name, in which * is any run of characters")
    .argument('<ttl>', 'days, or a number with s, min, h, d, w, m (months) or y')
    .addOption(dimensionsOption())
    .action((match: string, ttl: string, flags: Flags) => {
      if (!parseTtl(ttl)) throw new InputError(`The TTL ${ttlAdvice}.`);
      return put([{ match, dimensions: dimensionsOf(flags), retentionPolicy: ttl }]);
    });

  retention
    .command('delete')
    .description('delete one policy')
    .argument('<match>', "the policy's match, exactly")
    .addOption(dimensionsOption())
    .action(async (match: string, flags: Flags) => {
      const selector = { match, dimensions: dimensionsOf(flags) };
      const policies = await new StaffApi().call<Policy[]>('GET', route);
      if (!policies.some((policy) => identityOf(policy) === identityOf(selector)))
        throw new InputError(
          `There is no policy for ${describeSelector(selector)}. "roundcall retention get" lists them with their dimensions.`,
        );
      await put([{ ...selector, retentionPolicy: null }]);
    });

  retention
    .command('explain')
    .description('show every policy that matches a metric, which one wins, and why')
    .argument('<name>', "the metric's name")
    .addOption(dimensionsOption())
    .option('--ttl <seconds>', "the measurement's own ttl", wholeNumber(1, Number.MAX_SAFE_INTEGER))
    .option('--json', 'print JSON')
    .action(async (name: string, flags: Flags) => {
      const sample = { name, dimensions: dimensionsOf(flags), ttl: flags.ttl };
      const explanation = await new StaffApi().call<Explanation>('POST', '/api/v1/retention/explain', sample);
      if (flags.json) return console.log(JSON.stringify(explanation, null, 2));
      const { seconds, reason, matching, winner } = explanation;
      console.log(`${describeSelector({ ...sample, match: name })} is kept for ${describeSeconds(seconds)}.`);
      console.log(reason);
      if (matching.length > 0) console.log('Matching policies:');
      for (const [index, policy] of matching.entries())
        console.log(`  ${describeChange(policy)}${winner && index === 0 ? '  <- winner' : ''}`);
    });
}
