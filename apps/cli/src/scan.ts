import { randomUUID } from 'node:crypto';
import { InputError, suggest } from '@roundcall/input';
import { resultOf, type Result } from '@roundcall/core';
import type { CompetitionConfig } from '@roundcall/core/competition';
import { checksFor, jobsFor, planRound, type RoundPlan } from '@roundcall/core/rounds';
import { scanOnce } from '@roundcall/worker/judging';
import { readCompetition } from './competition-file.js';
import { checkSourceAddresses } from './source-addresses.js';

export interface ScanFlags {
  team?: number[];
  service?: string[];
  sourceAddresses?: string[];
  json?: boolean;
}

function planScan(file: string, config: CompetitionConfig, flags: ScanFlags): RoundPlan {
  const names = config.services.map(({ name }) => name);
  const service = flags.service?.find((name) => !names.includes(name));
  if (service !== undefined)
    throw new InputError(`${file} has no service "${service}".${suggest(service, names)}`);
  const team = flags.team?.find((wanted) => !config.teams.some(({ number }) => number === wanted));
  if (team !== undefined)
    throw new InputError(`${file} has no team ${team}. Give the number of one of its teams.`);

  // What is asked for by name is checked even while it is disabled or not yet due, so that staff can try it first.
  const teams = flags.team
    ? config.teams
        .filter(({ number }) => flags.team?.includes(number))
        .map((one) => ({ ...one, enabled: true }))
    : config.teams;
  const services = flags.service
    ? config.services
        .filter(({ name }) => flags.service?.includes(name))
        .map((one) => ({ ...one, enabled: true, from: undefined, until: undefined }))
    : config.services;
  const plan = planRound({ ...config, teams, services }, Date.now());
  if (plan.length === 0)
    throw new InputError(
      `There is nothing to check: no service in ${file} is enabled and due for these teams. Name one with --service.`,
    );
  return plan;
}

function table(results: readonly Result[]): string {
  const width = results.reduce((widest, { service }) => Math.max(widest, service.length), 7);
  const row = (team: string, service: string, status: string, points: string, error: string): string =>
    `${team.padStart(4)}  ${service.padEnd(width)}  ${status.padEnd(7)}  ${points.padStart(6)}  ${error}`.trimEnd();
  const rows = results.map(({ team, service, status, points, error }) =>
    row(String(team), service, status, String(points), error ?? ''),
  );
  const up = results.filter(({ status }) => status === 'up').length;
  return [
    row('team', 'service', 'status', 'points', 'error'),
    ...rows,
    `${up} of ${results.length} up.`,
  ].join('\n');
}

export async function scan(file: string, flags: ScanFlags): Promise<void> {
  const competition = await readCompetition(file);
  const { config } = competition;
  const { sourceAddresses = [] } = flags;
  await checkSourceAddresses(sourceAddresses);
  const checks = checksFor({ config, round: 1, seed: randomUUID() }, planScan(file, config, flags));
  const verdicts = await scanOnce(jobsFor(competition, checks), { plugins: config.plugins, sourceAddresses });

  const order = new Map(config.services.map(({ name }, index) => [name, index]));
  const results = verdicts
    .map(resultOf)
    .sort((a, b) => a.team - b.team || (order.get(a.service) ?? 0) - (order.get(b.service) ?? 0));
  console.log(flags.json ? JSON.stringify({ results }) : table(results));
  process.exitCode = results.every(({ status }) => status === 'up') ? 0 : 1;
}
