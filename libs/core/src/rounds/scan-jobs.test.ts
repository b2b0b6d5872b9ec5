import { expect, test } from 'vitest';
import type { Competition } from '../competition/competition.js';
import type { Check } from '../service-types/check.js';
import { jobIds, jobsFor } from './scan-jobs.js';

function roundOf(teamCount: number, serviceCount: number, seed = 'seed') {
  const teams = Array.from({ length: teamCount }, (_, index) => ({ number: index + 1 }));
  const services = Array.from({ length: serviceCount }, (_, index) => ({
    name: `service${index}`,
    type: index === 0 ? 'sweep' : 'http',
  }));
  const competition = { config: { teams, services, canaries: [] }, types: { sweep: { kind: 'mass' } } };
  const checks = services.flatMap(({ name, type }) =>
    teams.map((team) => ({ round: 7, seed, team, service: name, type })),
  );
  return {
    jobs: jobsFor(competition as unknown as Competition, checks as Check[]),
    idOf: jobIds(competition as unknown as Competition, 7, seed),
  };
}

test('gives each of 500 teams a job of its own, after the mass jobs', () => {
  const [mass, ...own] = roundOf(500, 3).jobs;
  expect(mass).toMatchObject({ mass: true, checks: { length: 500 } });
  expect(own).toHaveLength(500);
  for (const { checks } of own)
    expect(checks.map(({ team }) => team)).toEqual([checks[0]!.team, checks[0]!.team]);
});

test('shares 500 jobs among 5,000 teams, and finds each slot in the job that holds it', () => {
  const { jobs, idOf } = roundOf(5000, 3);
  expect(jobs.length).toBeLessThanOrEqual(501);
  expect(jobs.length).toBeGreaterThan(490);
  const slots = jobs.flatMap(({ id, checks }) =>
    checks.map(({ team, service }) => idOf(team.number, service) === id),
  );
  expect(slots).toEqual(Array(15_000).fill(true));
});

test('keeps shared jobs to about 200 checks', () => {
  expect(roundOf(2000, 100).jobs.length).toBeGreaterThan(800);
});

test('puts other teams together in each round', () => {
  const [one, other] = [roundOf(5000, 2, 'one'), roundOf(5000, 2, 'other')];
  const { checks } = one.jobs.find(({ mass, checks }) => !mass && checks.length >= 10)!;
  expect(new Set(checks.map(({ team, service }) => other.idOf(team.number, service))).size).toBeGreaterThan(
    7,
  );
});
