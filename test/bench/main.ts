import { cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';

const benchmarks = {
  probers: 'Checks per CPU-second',
  rounds: 'Closing a round',
  size: 'The largest competition',
  'scale-out': 'More workers',
  history: 'A long competition',
  rulings: 'Rulings and statements',
  viewers: 'Scoreboard viewers',
  deadline: 'Uploads before a deadline',
  dashboard: 'The dashboard in a browser',
  'large-board': 'The scoreboard page at 5,000 teams',
  soak: 'Many rounds',
  'start-up': 'Start-up',
  agent: 'The agent',
  ingest: 'Storing metrics',
  'metric-reads': 'Reading metrics',
  packing: 'Packed metrics',
};

const { values, positionals } = parseArgs({
  options: { quick: { type: 'boolean', default: false } },
  allowPositionals: true,
});
const unknown = positionals.find((name) => !(name in benchmarks));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Use any of: ${Object.keys(benchmarks).join(', ')}.`);
  process.exit(2);
}

console.log(
  `${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}`,
);
let failed = false;
for (const [name, title] of Object.entries(benchmarks)) {
  if (positionals.length > 0 && !positionals.includes(name)) continue;
  console.log(`\n## ${title}\n`);
  try {
    console.log(await (await import(`./${name}.ts`)).run(values));
  } catch (error) {
    failed = true;
    console.error(error);
  }
}
process.exit(failed ? 1 : 0);
