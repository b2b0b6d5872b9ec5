// What a total holds besides services and their penalties. Amounts are in signed hundredths.

export interface Extra {
  team: number;
  points: number;
  /** The last closed round when it was given. The chart shows it from there on. */
  round: number;
  text: string;
}

/** Points from outside the service checks, already weighted and rounded. */
export interface Award extends Extra {
  kind: 'inject' | 'finding' | 'refund';
  category: string;
}

export interface Awards {
  /** Every category's name, whether or not it has an award. */
  categories: string[];
  awards: Award[];
}

export interface Extras extends Awards {
  adjustments: Extra[];
}

export const sumOf = (entries: readonly { points: number }[]): number =>
  entries.reduce((sum, { points }) => sum + points, 0);

/** Sorts the extras once, and gives any team's own. */
export function extrasByTeam({ categories, awards, adjustments }: Extras): (team: number) => Extras {
  const byTeam = new Map<number, Extras>();
  const of = (team: number): Extras => {
    const own = byTeam.get(team) ?? { categories, awards: [], adjustments: [] };
    byTeam.set(team, own);
    return own;
  };
  for (const award of awards) of(award.team).awards.push(award);
  for (const adjustment of adjustments) of(adjustment.team).adjustments.push(adjustment);
  return of;
}
