import { memo, type CSSProperties, type ReactNode } from 'react';
import { Link } from 'wouter';
import type { BoardTeam } from '@roundcall/core/scoring';
import { formatNumber, formatSigned } from '../ui/format.js';
import { Cells } from './cells.js';
import { tableGap, type Layout } from './layout.js';
import { useNearRows } from './near-rows.js';
import { useTurningPages } from './projector.js';

function breakdown({ points, penalties, adjustments }: BoardTeam): string {
  return `${formatNumber(points)} points, ${formatNumber(penalties)} in penalties, ${formatSigned(adjustments)} in adjustments`;
}

interface GridProps {
  teams: BoardTeam[];
  services: string[];
  colors: Map<number, string>;
  layout: Layout;
  /** The page of a team, or of one of its services, for a viewer who may open it. */
  linkTo?: (team: number, service?: string) => string;
}

interface RowProps extends Pick<GridProps, 'services' | 'linkTo'> {
  team: BoardTeam;
  color: string | undefined;
  uptimes: boolean;
  near: boolean;
}

const Row = memo(function Row({ team, services, color, uptimes, near, linkTo }: RowProps): ReactNode {
  const name = <bdi>{team.name}</bdi>;
  return (
    <tr>
      <td className="rank">{team.rank}</td>
      <th scope="row" title={team.name}>
        <span className="swatch" style={{ background: color }} />
        {linkTo ? <Link href={linkTo(team.number)}>{name}</Link> : name}
      </th>
      <td className="total" title={breakdown(team)}>
        {formatNumber(team.total)}
      </td>
      {near && (
        <Cells
          columns={services}
          services={team.services}
          uptimes={uptimes}
          linkTo={linkTo && ((service) => linkTo(team.number, service))}
        />
      )}
    </tr>
  );
});

/** The ranking, with each team's services beside it. */
export function Grid({ teams, services, colors, layout, linkTo }: GridProps): ReactNode {
  const frame = useTurningPages(layout.headHeight + layout.rowHeight);
  const perTable = Math.ceil(teams.length / layout.tables);
  const isNear = useNearRows(frame, layout.fits ? 0 : teams.length);
  const parts = Array.from({ length: Math.ceil(teams.length / perTable) }, (_, index) =>
    teams.slice(index * perTable, (index + 1) * perTable),
  );
  const rankWidth = Math.round(layout.fontSize * (0.9 + 0.65 * String(teams.length).length));
  const digits = Math.max(4, ...teams.map(({ total }) => formatNumber(total).length));
  const totalWidth = Math.round(layout.fontSize * (1 + 0.68 * digits));
  const style = {
    '--row': `${layout.rowHeight}px`,
    '--head': `${layout.headHeight}px`,
    '--rank': `${rankWidth}px`,
    fontSize: layout.fontSize,
    gap: tableGap,
  } as CSSProperties;
  const classes = ['grid', layout.upright && 'upright', layout.uptimes && 'uptimes']
    .filter(Boolean)
    .join(' ');
  return (
    <div className={classes} style={style} ref={frame} role="group" aria-label="Ranking" tabIndex={0}>
      {parts.map((part, index) => (
        <table
          key={index}
          aria-label={index === 0 ? 'Ranking' : 'Ranking, continued'}
          style={{ minWidth: layout.teamWidth + layout.cellWidth * services.length }}
        >
          <thead>
            <tr>
              <th scope="col" className="rank" style={{ width: rankWidth }} aria-label="Rank">
                #
              </th>
              <th
                scope="col"
                className="team"
                style={{ width: Math.max(80, layout.teamWidth - rankWidth - totalWidth) }}
              >
                Team
              </th>
              <th scope="col" className="total" style={{ width: totalWidth }}>
                Total
              </th>
              {services.map((name) => (
                <th
                  key={name}
                  scope="col"
                  className="service"
                  title={name}
                  style={{ width: layout.cellWidth }}
                >
                  <span>{name}</span>
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {part.map((team, row) => (
              <Row
                key={team.number}
                team={team}
                services={services}
                color={colors.get(team.number)}
                uptimes={layout.uptimes}
                near={isNear(row)}
                linkTo={linkTo}
              />
            ))}
          </tbody>
        </table>
      ))}
    </div>
  );
}
