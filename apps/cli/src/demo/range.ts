import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { nextFault, type Fault, type Skill } from './range-faults.js';
import { startNameServer, startShell, startWebsite, type RangeServer } from './range-servers.js';

const roundMs = 3000;
// The opening faults last until the engine has surely started and scored them.
const openingMs = 15_000;

const teams: { name: string; skill: Skill; opening?: Record<string, Fault> }[] = [
  { name: 'Falcons', skill: { hit: 0.02, repair: 0.5 } },
  { name: 'Otters', skill: { hit: 0.04, repair: 0.4 }, opening: { web: 'tampered' } },
  { name: 'Lynxes', skill: { hit: 0.03, repair: 0.3 } },
  { name: 'Herons', skill: { hit: 0.06, repair: 0.35 }, opening: { shell: 'tampered' } },
  { name: 'Badgers', skill: { hit: 0.05, repair: 0.25 }, opening: { portal: 'hanging' } },
  { name: 'Ravens', skill: { hit: 0.08, repair: 0.3 } },
  { name: 'Geckos', skill: { hit: 0.07, repair: 0.2 }, opening: { dns: 'tampered' } },
  { name: 'Wolves', skill: { hit: 0.1, repair: 0.2 }, opening: { web: 'stopped', shell: 'stopped' } },
];

const host = '127.0.0.1';
const services = [
  { name: 'web', type: 'http', host, points: 10, options: { contains: 'Welcome to {info.domain}' } },
  { name: 'portal', type: 'http', host, points: 5, options: { path: '/login', contains: 'Sign in' } },
  {
    name: 'shell',
    type: 'ssh',
    host,
    points: 10,
    credentials: { pool: 'staff' },
    options: { command: 'whoami', matches: 'alice|bob|carol' },
  },
  {
    name: 'dns',
    type: 'dns',
    host,
    points: 5,
    options: { query: 'www.{info.domain}', answers: ['192.0.2.{team}'] },
  },
];

export interface Range {
  /** The keys of a competition file that scores the range. */
  competition: object;
  stop(): Promise<void>;
}

/** Starts every team's servers on loopback, and keeps breaking and repairing them. */
export async function startRange(): Promise<Range> {
  const staff = ['alice', 'bob', 'carol'].map((username) => ({
    username,
    password: randomBytes(9).toString('base64url'),
  }));
  const passwords = new Map(staff.map(({ username, password }) => [username, password]));
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const hostKey = privateKey.export({ type: 'sec1', format: 'pem' }).toString();
  const running: { server: RangeServer; skill: Skill; heldUntil: number }[] = [];
  const entries = [];

  for (const [index, { name, skill, opening }] of teams.entries()) {
    const number = index + 1;
    const domain = `${name.toLowerCase()}.example`;
    const servers = {
      web: await startWebsite(`Welcome to ${domain}`),
      portal: await startWebsite('Sign in'),
      shell: await startShell(hostKey, passwords),
      dns: await startNameServer(`www.${domain}`, `192.0.2.${number}`),
    };
    const overrides: Record<string, { port: number }> = {};
    for (const [service, server] of Object.entries(servers)) {
      server.fault = opening?.[service] ?? 'none';
      running.push({ server, skill, heldUntil: server.fault === 'none' ? 0 : performance.now() + openingMs });
      overrides[service] = { port: server.port };
    }
    entries.push({ number, name, info: { domain }, overrides });
  }

  const timer = setInterval(() => {
    for (const { server, skill, heldUntil } of running)
      if (performance.now() >= heldUntil) server.fault = nextFault(server.fault, skill);
  }, roundMs);

  return {
    competition: {
      name: 'Practice Range',
      rounds: { interval: `${roundMs / 1000}s`, timeout: '1500ms' },
      sla: { threshold: 5, penalty: 20 },
      pools: { staff },
      teams: entries,
      services,
    },
    async stop() {
      clearInterval(timer);
      await Promise.all(running.splice(0).map(({ server }) => server.close()));
    },
  };
}
