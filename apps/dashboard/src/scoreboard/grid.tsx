import { memo, type CSSProperties, type ReactNode } from 'react';
import { Link } from 'wouter';
import type { BoardTeam } from '@roundcall/core/scoring';
import { formatNumber, formatSigned } from '../ui/format.js';
import { Cells } from './cells.js';
import { tableGap, type Layout } from './layout.js';
import { useRowsInView } from './near-rows.js';
import { useTurningPages } from './projector.js';
import { TeamName } from './team-name.js';

// Up to here every row is in the page, for the browser's own search and for screen readers.
const maxWholeRows = 300;

function breakdown({ points, penalties, adjustments, categories = {} }: BoardTeam): string {
  return [
    `${formatNumber(points)} points`,
    `${formatNumber(penalties)} in penalties`,
    `${formatSigned(adjustments)} in adjustments`,
    ...Object.entries(categories).map(([name, amount]) => `${formatSigned(amount)} in ${name}`),
  ].join(', ');
}

interface GridProps {
  teams: BoardTeam[];
  services: string[];
  categories: string[];
  colors: Map<number, string>;
  layout: Layout;
  /** The page of a team, or of one of its services, for a viewer who may open it. */
  linkTo?: (team: number, service?: string) => string;
}

interface RowProps extends Pick<GridProps, 'services' | 'categories' | 'linkTo'> {
  team: BoardTeam;
  color: string | undefined;
  uptimes: boolean;
  near: boolean;
}

const Row = memo(function Row({
  team,
  services,
  categories,
  color,
  uptimes,
  near,
  linkTo,
}: RowProps): ReactNode {
  const name = <TeamName team={team} />;
  return (
    <tr>
      <td className="rank">{team.rank}</td>
      <th scope="row" title={`Team ${team.number}: ${team.name}`}>
        <span className="team-label">
          <span className="team-number" style={{ borderColor: color }}>
            {team.number}
          </span>{' '}
          {linkTo ? <Link href={linkTo(team.number)}>{name}</Link> : name}
        </span>
      </th>
      <td className="total" title={breakdown(team)}>
        {formatNumber(team.total)}
      </td>
      {categories.map((category) => (
        <td key={category} className="category">
          {formatNumber(team.categories[category] ?? 0)}
        </td>
      ))}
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

function Head({ services, categories, layout: { widths } }: GridProps): ReactNode {
  const titles = (names: string[], className: string, width: number): ReactNode =>
    names.map((name) => (
      <th key={name} scope="col" className={className} title={name} style={{ width }}>
        <span>{name}</span>
      </th>
    ));
  return (
    <thead>
      <tr>
        <th scope="col" className="rank" style={{ width: widths.rank }} aria-label="Rank">
          #
        </th>
        <th scope="col" className="team" style={{ width: widths.team }}>
          Team
        </th>
        <th scope="col" className="total" style={{ width: widths.total }}>
          Total
        </th>
        {titles(categories, 'service category', widths.category)}
        {titles(services, 'service', widths.service)}
      </tr>
    </thead>
  );
}

/** The ranking, with each team's services beside it. */
export function Grid(props: GridProps): ReactNode {
  const { teams, services, categories, colors, layout, linkTo } = props;
  const frame = useTurningPages(layout.headHeight + layout.rowHeight);
  const near = useRowsInView(frame, layout.fits ? 0 : teams.length);
  const perTable = Math.max(1, Math.ceil(teams.length / layout.tables));
  const parts = Array.from({ length: Math.ceil(teams.length / perTable) }, (_, index) =>
    teams.slice(index * perTable, (index + 1) * perTable),
  );
  const { first, end } = teams.length > maxWholeRows ? near : { first: 0, end: Infinity };
  const gap = (rows: number): ReactNode =>
    rows > 0 && <tr aria-hidden className="gap" style={{ height: rows * layout.rowHeight }} />;
  const style = {
    '--row': `${layout.rowHeight}px`,
    '--cell': `${layout.widths.service}px`,
    '--head': `${layout.headHeight}px`,
    '--digits': String(Math.max(...teams.map(({ number }) => number))).length,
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
          style={{ minWidth: layout.tableWidth }}
        >
          <Head {...props} />
          <tbody>
            {gap(first)}
            {part.slice(first, end).map((team, row) => (
              <Row
                key={team.number}
                team={team}
                services={services}
                categories={categories}
                color={layout.plot ? colors.get(team.number) : undefined}
                uptimes={layout.uptimes}
                near={first + row >= near.first && first + row < near.end}
                linkTo={linkTo}
              />
            ))}
            {gap(part.length - end)}
          </tbody>
        </table>
      ))}
    </div>
  );
}
