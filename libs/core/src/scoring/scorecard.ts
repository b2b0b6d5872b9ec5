import { toHundredths, toPoints } from './points.js';
import type { BoardTeam, Scoreboard } from './scoreboard.js';
import { uptimeOf, type Standing } from './standing.js';

interface Compared {
  points: number;
  median: number;
}

export interface Comparison {
  total: Compared;
  categories: (Compared & { name: string })[];
  services: (Compared & { name: string; uptime: number; retired: boolean })[];
}

function medianOf(points: readonly number[]): number {
  const sorted = points.map(toHundredths).sort((a, b) => a - b);
  const [low = 0, high = 0] = [sorted[(sorted.length - 1) >> 1], sorted[sorted.length >> 1]];
  return toPoints(Math.round((low + high) / 2));
}

/** A team beside the field. On a service, the field is the teams that played it. */
export function compareWithField(
  own: BoardTeam,
  board: Scoreboard,
  standings: readonly Standing[],
): Comparison {
  const compare = (pointsOf: (team: BoardTeam) => number): Compared => ({
    points: pointsOf(own),
    median: medianOf(board.teams.map(pointsOf)),
  });
  const ranked = new Set(board.teams.map(({ number }) => number));
  const netOf = ({ points, penalties }: Standing): number => toPoints(points - penalties);
  const placeOf = ({ service }: Standing): number =>
    board.services.indexOf(service) + 1 || board.services.length + 1;
  return {
    total: compare(({ total }) => total),
    categories: [
      { name: 'services', ...compare(({ points }) => points) },
      { name: 'SLA penalties', ...compare(({ penalties }) => 0 - penalties) },
      ...Object.keys(own.categories).map((name) => ({
        name,
        ...compare(({ categories }) => categories[name] ?? 0),
      })),
      { name: 'adjustments', ...compare(({ adjustments }) => adjustments) },
    ],
    services: standings
      .filter(({ team }) => team === own.number)
      .sort((a, b) => placeOf(a) - placeOf(b) || a.service.localeCompare(b.service))
      .map((standing) => ({
        name: standing.service,
        points: netOf(standing),
        median: medianOf(
          standings
            .filter(({ team, service }) => service === standing.service && ranked.has(team))
            .map(netOf),
        ),
        uptime: uptimeOf(standing),
        retired: !own.services.some(({ name }) => name === standing.service),
      })),
  };
}
