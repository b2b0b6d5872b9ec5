import { z } from 'zod';
import { competitionLimits, role } from '@roundcall/core/competition';
import { instant, oneLine, storableText, teamNumber } from './fields.js';
import { defineRoutes, type TypesOf } from './route.js';

const granted = { role, team: z.int().nullable().describe("The blue role's team.") };
const caller = z
  .object({ username: z.string().describe("A user's name, or an API token's."), ...granted })
  .meta({ id: 'Caller' });
const session = z
  .object({
    user: caller.nullable(),
    csrf: z
      .string()
      .nullable()
      .describe('A request that relies on the cookie and is not a GET repeats it in X-CSRF-Token.'),
  })
  .meta({ id: 'Session' });
const user = caller
  .extend({
    id: z.int(),
    inFile: z
      .boolean()
      .describe('Such a user is removed, or given another role, by editing the competition.'),
    inDirectory: z.boolean().describe('Such a user gets a role from the directory at each sign-in.'),
    lastLoginAt: instant.nullable(),
  })
  .meta({ id: 'User' });
const userWithPassword = z.object({
  user,
  password: z.string().optional().describe('A generated one, shown this once.'),
});
const apiToken = z
  .object({
    id: z.int(),
    name: z.string(),
    ...granted,
    author: z.string(),
    createdAt: instant,
  })
  .meta({ id: 'ApiToken' });
const sheetEntry = z
  .object({
    team: z.int(),
    teamName: z.string(),
    username: z.string(),
    password: z.string(),
  })
  .meta({ id: 'SheetEntry' });

export type Caller = z.output<typeof caller>;
export type Session = z.output<typeof session>;
export type User = z.output<typeof user>;
export type ApiToken = z.output<typeof apiToken>;
export type SheetEntry = z.output<typeof sheetEntry>;

const grant = {
  role,
  team: teamNumber.nullable().default(null).describe("The blue role's team."),
};

const accountName = oneLine(100);
const anyPassword = z.string().max(1024);
const chosenPassword = anyPassword.min(8);
const loginBody = z.object({ username: storableText(100), password: anyPassword });
const ownPasswordBody = z.strictObject({ current: anyPassword, password: chosenPassword });
const password = chosenPassword.optional().describe('Without one, a password is generated and shown once.');
const userBody = z.strictObject({ username: accountName, ...grant, password });
const grantBody = z.strictObject(grant);
const passwordBody = z.strictObject({ password });
const sheetBody = z.strictObject({
  teams: z.array(teamNumber).max(competitionLimits.teams).optional().describe('By default, every team.'),
  reset: z.boolean().optional().describe('Also replace the passwords of the blue users that exist.'),
});
const tokenBody = z.strictObject({ name: accountName, ...grant });

export const accountRoutes = defineRoutes({
  'POST /login': {
    allow: 'anyone',
    body: loginBody,
    summary: 'Signs in for 24 hours, with a token and a cookie.',
    reply: z.object({ token: z.string(), user: caller, csrf: z.string() }),
  },
  'POST /logout': {
    allow: 'anyone',
    summary: "Ends the caller's session, if there is one.",
    reply: session,
  },
  'GET /session': {
    allow: 'anyone',
    summary: 'Who the caller is, and the CSRF token that goes with the cookie.',
    reply: session,
  },
  'PUT /session/password': {
    allow: ['judge', 'blue', 'red'],
    body: ownPasswordBody,
    summary: "Changes the caller's own password, and ends that user's other sessions.",
    reply: session,
  },
  'GET /login/methods': {
    allow: 'anyone',
    summary: 'The directories that users may sign in through.',
    reply: z.object({ ldap: z.boolean(), oidc: z.boolean() }),
  },
  'GET /login/oidc': {
    allow: 'anyone',
    gives: 'text/plain',
    summary: 'Sends the browser to the OIDC provider.',
  },
  'GET /login/oidc/callback': {
    allow: 'anyone',
    gives: 'text/plain',
    summary: 'Where the OIDC provider sends the browser back. It goes on to the sign-in page.',
  },

  'GET /users': {
    allow: ['staff'],
    summary: 'Every user.',
    reply: z.object({ users: z.array(user) }),
  },
  'POST /users': {
    allow: ['staff'],
    body: userBody,
    summary: 'Adds a user.',
    reply: userWithPassword,
  },
  'POST /users/sheet': {
    allow: ['staff'],
    body: sheetBody,
    summary: 'Adds a blue user to each team that has none, and shows the generated passwords once.',
    reply: z.object({ competition: z.string(), entries: z.array(sheetEntry) }),
  },
  'PATCH /users/:id': {
    allow: ['staff'],
    body: grantBody,
    summary: "Changes a user's role or team.",
    reply: z.object({ user }),
  },
  'PUT /users/:id/password': {
    allow: ['staff'],
    body: passwordBody,
    summary: "Sets a user's password, and signs that user out.",
    reply: userWithPassword,
  },
  'DELETE /users/:id': {
    allow: ['staff'],
    summary: 'Removes a user.',
    reply: z.object({ user }),
  },

  'GET /tokens': {
    allow: ['staff'],
    summary: 'Every API token, without its secret.',
    reply: z.object({ tokens: z.array(apiToken) }),
  },
  'POST /tokens': {
    allow: ['staff'],
    body: tokenBody,
    summary: 'Adds an API token, and shows it once.',
    reply: apiToken.extend({ token: z.string() }),
  },
  'DELETE /tokens/:id': {
    allow: ['staff'],
    summary: 'Revokes an API token, on every replica within a second.',
    reply: apiToken,
  },
});

export type AccountRoutes = TypesOf<typeof accountRoutes>;
