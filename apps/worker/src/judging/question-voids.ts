// A type that declares a void cannot know whether a team's value led it there. Running it without that value tells.
import { downed, type Check, type Verdict } from '@roundcall/core';
import { plainText } from '@roundcall/input';
import type { Checks } from '../runner/messages.js';

/** Gives no verdicts if the checks were dropped. */
type Run = (checks: Checks) => Promise<Verdict[]>;

const isJudged = (verdict: Verdict | undefined): verdict is Verdict =>
  verdict !== undefined && verdict.status !== 'void';

const asFiled = (check: Check): Check => ({ ...check, ...check.edits?.undone, dryRun: true });

async function editsAreToBlame(check: Check, { cause }: Verdict, run: Run): Promise<boolean> {
  // A type's own EngineFault may come and go, so the difference has to show more than once.
  const tries = cause === 'local_error' ? 3 : 1;
  for (let tried = 1; ; tried++) {
    if (!isJudged((await run([asFiled(check)]))[0])) return false;
    if (tried === tries) return true;
    if (!(await run([{ ...check, dryRun: true }]))[0]?.claimed) return false;
  }
}

async function questionOne(check: Check, verdict: Verdict, run: Run): Promise<Verdict> {
  if (check.edits && (await editsAreToBlame(check, verdict, run))) {
    const advice = `Your team's change makes this check impossible. Change ${check.edits.names.join(' or ')}.`;
    return downed(verdict, plainText(`${advice} ${verdict.error}`, 2048));
  }
  if (verdict.cause !== 'contract' || !(check.stored ?? check.lastResults)) return verdict;
  // What a plugin remembers came from the team's server, and a void would keep it there for good.
  const [afresh] = await run([{ ...check, stored: undefined, lastResults: undefined }]);
  if (!isJudged(afresh)) return verdict;
  const note = plainText(`The check ran without what it had stored. ${verdict.error}`, 256);
  return { ...afresh, stored: afresh.stored ?? {}, log: [note, ...afresh.log.slice(0, 20)] };
}

/** In a mass check, one team's server or value can spoil the others' scores. Apart, it spoils only its own. */
async function questionMass(checks: Checks, verdicts: Verdict[], run: Run): Promise<Verdict[]> {
  const { ownAddress } = checks[0];
  const filed =
    !ownAddress && checks.some(({ edits }) => edits) ? await run(checks.map(asFiled) as Checks) : [];
  return Promise.all(
    verdicts.map(async (verdict, index) => {
      const check = checks[index];
      if (!check || !verdict.claimed) return verdict;
      if (!ownAddress && !check.ownHosts && !isJudged(filed[index])) return verdict;
      const [alone = verdict] = await run([check]);
      return alone.claimed ? questionOne(check, alone, run) : alone;
    }),
  );
}

/** Gives a real verdict for each claimed void that a team's password, info or server turns out to have caused. */
export async function questionVoids(checks: Checks, verdicts: Verdict[], run: Run): Promise<Verdict[]> {
  if (checks.length > 1) return questionMass(checks, verdicts, run);
  return Promise.all(
    verdicts.map((verdict) => (verdict.claimed ? questionOne(checks[0], verdict, run) : verdict)),
  );
}
