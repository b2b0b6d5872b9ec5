import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pause } from '@roundcall/runtime';
import type { Store } from '@roundcall/store';

const policy = 'password-policy';

/** Writes the files that the injects hand out, and gives the keys of the competition file. */
export function describeEvent(folder: string): object {
  writeFileSync(
    join(folder, 'policy-template.md'),
    '# Password policy\n\n## Who it covers\n\n## The rules\n',
  );
  return {
    weights: { services: 40, injects: 40, usability: 20 },
    injects: [
      {
        name: policy,
        title: 'Write a password policy',
        text: 'The auditors come on Friday. Send us **one page** that says:\n\n- who it covers\n- how long a password must be\n- what to do when one leaks',
        files: ['./policy-template.md'],
        due: '30m',
        closes: '45m',
        late: 0.5,
        rubric: [
          { name: 'Complete', points: 60 },
          { name: 'Clear', points: 40 },
        ],
      },
      {
        name: 'domain',
        title: 'Which domain do you serve?',
        due: '2h',
        points: 10,
        answers: ['{info.domain}'],
        attempts: 3,
      },
      {
        name: 'shop-visit',
        title: 'A customer visits your shop',
        category: 'usability',
        submit: false,
        points: 20,
      },
      {
        name: 'asset-list',
        title: 'List your machines',
        text: 'Send a table of every machine and its services.',
        opens: '3m',
        due: '1h',
        points: 50,
      },
    ],
    findings: { outcomes: { root: 100, user: 25, credentials: 50 }, refund: 0.5 },
    flags: [{ name: 'database', points: 75 }],
  };
}

async function submitWork({ judging }: Store): Promise<void> {
  for (const team of [1, 2, 3, 4, 5]) {
    const attempt = await judging.submissions.begin(team, policy, performance.now());
    const page = `# Password policy\n\nIt covers all staff. A password has at least ${10 + 2 * team} characters.\nChange a leaked one at once, and tell the help desk.\n`;
    const file = await judging.files.write(`team ${team}`, 'policy.md', Readable.from([Buffer.from(page)]));
    await judging.submissions.add(attempt, 'Our policy is attached.', [file], `team${team}`);
  }
  for (const [team, answer] of [
    [1, 'falcons.example'],
    [2, 'otters.com'],
  ] as const) {
    const attempt = await judging.submissions.begin(team, 'domain', performance.now());
    await judging.submissions.add(attempt, answer, [], `team${team}`);
  }
  await judging.grades.give(
    1,
    policy,
    { scores: { Complete: 50, Clear: 40 }, comment: 'Short and clear.' },
    'judge',
  );
  await judging.grades.give(2, policy, { scores: { Complete: 40, Clear: 25 } }, 'judge');
  await judging.grades.give(1, 'shop-visit', { scores: { Points: 15 } }, 'judge');
}

async function attack({ judging }: Store): Promise<void> {
  const where = { host: 'shell', sourceAddress: '198.51.100.7' };
  const text = "Signed in over SSH with alice's default password, and read the staff list.";
  const [first] = await judging.findings.add(
    { teams: [4, 6, 8], outcomes: ['user', 'credentials'], ...where, text },
    [],
    'red',
  );
  if (first) await judging.findings.decide(first.id, { approve: true }, 'judge');
  await judging.findings.capture(7, { name: 'database', points: 75 }, 'red');
  const report = 'Someone signed in as alice from an address that is not ours. We changed her password.';
  await judging.incidents.add(4, { ...where, text: report }, [], 'team4');
}

/** Plays the teams, the red team and a judge, and leaves some of each one's work for the visitor. */
export async function playEvent(store: Store, stop: AbortSignal): Promise<void> {
  const { injects, announcements } = store.judging;
  while (!stop.aborted && (await injects.ofTeam(1, false)).length === 0) await pause(250, stop);
  // A data folder that is kept has all this from its first run.
  if (stop.aborted || (await store.judging.findings.list()).length > 0) return;
  await submitWork(store);
  await attack(store);
  const text = 'Grades and findings join this board when staff release them in the control room.';
  await announcements.add({ title: 'The first injects are open', text, audience: 'public' }, 'judge');
}
