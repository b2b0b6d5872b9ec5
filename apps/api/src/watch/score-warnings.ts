import { describeRounds, judgedOf, slotsOf, type StatusCounts, type Tally } from '@roundcall/core/scoring';
import type { Warning, Watch } from '@roundcall/routes';
import type { Store } from '@roundcall/store';

const voidsInARow = 3;
const loneVoidsShown = 10;
const outageRoundsRead = 200;

const quoting = (error: string | null): string => (error ? ` One error: ${error}` : '');

/** How a service failed for most teams, if it did. Slots that staff have ruled on need no warning. */
function failureOf(checked: StatusCounts): 'void' | 'down' | undefined {
  if (checked.void * 2 > slotsOf(checked)) return 'void';
  // One team's outage says nothing of the set-up, even if it is the only team.
  return checked.down > 1 && checked.down * 2 > judgedOf(checked) ? 'down' : undefined;
}

const failedOf = ({ checked }: Tally): number => checked.down + checked.void;

function isMassOutage(tallies: readonly Tally[]): boolean {
  const failed = tallies.filter(
    (tally) => failedOf(tally) * 2 > slotsOf(tally.checked) + slotsOf(tally.ruled),
  );
  // One team's outage is not the event's. Where each team has services of its own, many services stand for many teams.
  const shared = tallies.some(({ checked, ruled }) => slotsOf(checked) + slotsOf(ruled) > 1);
  return failed.length * 2 > tallies.length && (shared || failed.length > 2);
}

/** The latest run of rounds in which most services failed for most teams, until staff rule on it or ten good rounds follow. */
async function latestOutage({ record }: Store, last: number): Promise<Watch['outage']> {
  const to = (await record.tallies(last, 10)).find(({ tallies }) => isMassOutage(tallies))?.number;
  if (to === undefined) return null;
  const rounds = await record.tallies(to, outageRoundsRead);
  const length = rounds.findIndex(({ tallies }) => !isMassOutage(tallies));
  const from = to - (length < 0 ? rounds.length : length) + 1;
  return { from, to };
}

async function serviceWarnings(
  { record }: Store,
  round: number,
  tallies: readonly Tally[],
): Promise<Warning[]> {
  const warnings: Warning[] = [];
  for (const { service, checked } of tallies) {
    const status = failureOf(checked);
    if (!status) continue;
    const advice =
      status === 'void' ? 'The engine could not judge it.' : 'That usually means a fault in the set-up.';
    const error = quoting(await record.anError(round, service, status));
    const message = `${service} was ${status} for ${checked[status]} of ${slotsOf(checked)} teams in round ${round}. ${advice}${error}`;
    warnings.push({ kind: `service ${status}`, service, message });
  }
  return warnings;
}

async function loneVoids({ record }: Store, to: number): Promise<Warning[]> {
  const runs = await record.voidRuns(to, voidsInARow);
  const warnings: Warning[] = [];
  for (const { team, service, from } of runs.slice(0, loneVoidsShown)) {
    const error = quoting(await record.anError(to, service, 'void', team));
    const message = `${service} was void for team ${team} in ${describeRounds(from, to)}, while other teams were judged. Find out why, and rule on those slots.${error}`;
    warnings.push({ kind: 'lone void', service, team, message, rounds: { from, to } });
  }
  const more = runs.length - warnings.length;
  if (more > 0)
    warnings.push({
      kind: 'lone void',
      service: null,
      message: `${more} more services of single teams were void ${voidsInARow} rounds in a row. The Voids page lists them.`,
    });
  return warnings;
}

/** What the closed rounds give staff to look into. `tallies` are the last one's. */
export async function scoreWarnings(
  store: Store,
  last: number,
  tallies: readonly Tally[],
): Promise<Pick<Watch, 'warnings' | 'outage'>> {
  const outage = await latestOutage(store, last);
  if (outage?.to !== last)
    return {
      outage,
      warnings: [...(await serviceWarnings(store, last, tallies)), ...(await loneVoids(store, last))],
    };

  // One warning stands for every service's, and quotes the worst.
  const worst = tallies.toSorted((a, b) => failedOf(b) - failedOf(a)).slice(0, 1);
  const [example] = await serviceWarnings(store, last, worst);
  const message = `Most services failed for most teams in ${describeRounds(outage.from, last)}. If the fault is the event's, pause, mend it, and rule on those rounds. ${example?.message ?? ''}`;
  const service = tallies.length === 1 ? (example?.service ?? null) : null;
  return { outage, warnings: [{ kind: 'mass outage', service, message: message.trim(), rounds: outage }] };
}
