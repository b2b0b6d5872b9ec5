import { z } from 'zod';
import { passwordListLimits } from '../pools/index.js';
import { retentionSchema } from '@roundcall/monitoring/policy-files';
import { eventKeys } from './event-schema.js';
import { signInSchema } from './sign-in.js';
import { alarmsSchema, notifySchema } from './alarms.js';
import { competitionLimits, duration, label, points, role, shortName, teamNumber, time } from './fields.js';
import { breaks, phases, sla } from './schedule-schema.js';

// The parsed form is itself a valid file, so a stored competition can be edited and downloaded.

const loginPart = z.string().max(passwordListLimits.characters);
const options = z.record(z.string(), z.unknown()).describe("The type's own options.");
const timeout = duration(0.01, '10ms').describe('How long a check may take.');

const pools = z.record(
  label,
  z.union([
    z.string().min(1),
    z.array(z.strictObject({ username: loginPart.min(1), password: loginPart })).max(passwordListLimits.rows),
  ]),
);

const credentials = z
  .strictObject({
    username: loginPart.optional(),
    password: loginPart.optional(),
    pool: label.optional().describe('A pool, of which each round uses one entry.'),
    info: label.optional().describe('A team info key that holds a username and a password.'),
  })
  .refine(
    ({ username, password, pool, info }) =>
      [username ?? password, pool, info].filter((source) => source !== undefined).length === 1,
    'must be one of { username, password }, { pool } and { info }',
  );

const target = {
  host: z.string().min(1).max(253).describe('A name or an address, such as 10.{team}.1.5.'),
  port: z
    .union([z.int().min(1).max(65_535), z.string().max(100)])
    .optional()
    .describe("By default, the protocol's usual port."),
  timeout: timeout.optional(),
  credentials: credentials.optional(),
};

const service = z.strictObject({
  name: label.describe('It identifies the service, so a new name starts a new history.'),
  type: label.describe("A built-in type or a plugin's."),
  ...target,
  points: points.default(1).describe('What a pass earns each round.'),
  options: options.default({}),
  enabled: z.boolean().default(true),
  from: time.optional().describe('When scoring of this service starts.'),
  until: time.optional().describe('When scoring of this service ends.'),
  teams: z
    .array(teamNumber)
    .max(competitionLimits.teams)
    .optional()
    .describe('The teams that have it. By default, all.'),
  sla: sla.optional(),
});

const override = z.strictObject({
  ...target,
  host: target.host.optional(),
  points: points.optional(),
  options: options.optional(),
  enabled: z.boolean().optional(),
});

const team = z.strictObject({
  number: teamNumber.describe('It identifies the team, and fills {team}.'),
  name: label.optional(),
  shortName: shortName.optional().describe('Shown on the scoreboard in place of the name.'),
  enabled: z.boolean().default(true),
  info: z
    .record(z.string(), z.unknown())
    .default({})
    .describe('Facts about the team, for {info.KEY}, credentials and plugins.'),
  overrides: z.record(z.string(), override).default({}).describe("This team's changes to services, by name."),
  pools: pools.default({}).describe("This team's starting values for pools."),
});

const user = z.strictObject({
  username: label,
  password: loginPart.min(1),
  role,
  team: teamNumber.optional().describe("A blue user's team."),
});

const rounds = z.strictObject({
  interval: duration(1, '1s').default(60).describe("From one round's start to the next."),
  jitter: duration(0, '0s').default(0).describe('Each round starts up to this much earlier or later.'),
  timeout: timeout.optional().describe('How long a check may take. By default, a third of the interval.'),
  start: time.optional().describe('No round opens before this time.'),
  end: time.optional().describe('No round opens from this time on.'),
  breaks: breaks.optional(),
  count: z.int().min(1).max(1e9).optional().describe('The competition ends after this many rounds.'),
  paused: z.boolean().default(false).describe('Wait for staff to resume.'),
});

export const competitionSchema = z
  .strictObject({
    name: label,
    rounds: rounds.prefault({}),
    sla: sla.optional(),
    phases: phases.optional(),
    plugins: z
      .array(z.string().min(1).max(4096))
      .max(100)
      .default([])
      .describe('Files, folders or packages that register service types.'),
    pools: pools.default({}).describe('Lists of logins, or the CSV files that hold them.'),
    teams: z
      .union([
        z.int().min(1).max(competitionLimits.teams),
        z.array(team).min(1).max(competitionLimits.teams),
        z.string().min(1),
      ])
      .describe('The teams, how many there are, or the CSV file that lists them.'),
    services: z.array(service).min(1).max(competitionLimits.services),
    users: z.array(user).max(competitionLimits.users).default([]),
    signIn: signInSchema.optional(),
    editable: z
      .array(label)
      .max(100)
      .default([])
      .describe('The team info keys that a team may change itself.'),
    selfTest: duration(1, '1s')
      .optional()
      .describe('How often a team may have one of its services checked, unscored.'),
    canaries: z
      .array(z.string().max(300))
      .max(16)
      .default([])
      .describe(
        'host:port targets that staff control. A worker that reaches none of them judges nobody down.',
      ),
    ...eventKeys,
    retention: retentionSchema.optional(),
    alarms: alarmsSchema.optional(),
    notify: notifySchema.optional(),
  })
  .meta({ title: 'roundcall competition' });

export type CompetitionFile = z.output<typeof competitionSchema>;
export type TeamEntry = z.output<typeof team>;
export type ServiceConfig = z.output<typeof service>;
export type UserConfig = z.output<typeof user>;
export type { Sla } from './schedule-schema.js';

export function competitionJsonSchema(): z.core.JSONSchema.BaseSchema {
  return z.toJSONSchema(competitionSchema, { io: 'input' });
}
