import type { ReactNode } from 'react';
import type { BoardTeam } from '@roundcall/core/scoring';

type Named = Pick<BoardTeam, 'name' | 'shortName'>;

export const labelOf = ({ name, shortName }: Named): string => shortName ?? name;

/** A name that does not fit loses its middle, since long names tend to start alike and end apart. */
export function TeamName({ team }: { team: Named }): ReactNode {
  const label = labelOf(team);
  const cut = label.length > 12 ? label.search(/\s(\S{1,6}\s\S{1,3}|\S{1,12})$/) : -1;
  return (
    <bdi className="team-name">
      <span>{cut > 0 ? label.slice(0, cut) : label}</span>
      {cut > 0 && <span>{label.slice(cut)}</span>}
    </bdi>
  );
}
