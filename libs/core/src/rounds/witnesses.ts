import { isIP } from 'node:net';

/** Where a team's host accepted or refused a TCP connection. */
export type Witness = [round: number, team: number, host: string, address: string, port: number];

/** What a worker needs to tell its own outage from a team's, without canaries. */
export interface Lookout {
  witnesses: Witness[];
  /** A few of the workers that are not cut off. */
  ready: string[];
}

/** With fewer, one rival that goes dark would look like a cut. */
export const minTeamsForWitnesses = 3;
// Counted back from the newest answer and not from now, so that a long cut does not outlast its witnesses.
const recentRounds = 2;

export const isNamed = ([, , host]: Witness): boolean => !isIP(host);

/** The newest few witnesses, one for each team: up to `count` with a name, and as many with an address. */
export function recentWitnesses(all: readonly Witness[], round: number, count: number): Witness[] {
  // A later round is one from before a reset.
  const known = all.filter(([seen]) => seen <= round).sort(([a], [b]) => b - a);
  const since = (known[0]?.[0] ?? 0) - recentRounds;
  return [true, false].flatMap((named) => {
    const byTeam = new Map<number, Witness>();
    for (const witness of known) {
      const [seen, team] = witness;
      if (byTeam.size < count && seen >= since && isNamed(witness) === named && !byTeam.has(team))
        byTeam.set(team, witness);
    }
    return [...byTeam.values()];
  });
}
