import { parseWith, readCsv, suggest } from '@roundcall/input';
import { competitionLimits } from '@roundcall/core/competition';
import { adjustmentFields, type AdjustmentRuling } from '@roundcall/routes';
import { Refusal } from '../http/refusals.js';

type Row = Pick<AdjustmentRuling, 'team' | 'points' | 'reason'>;
type Teams = readonly { number: number; name: string }[];

const maxRows = competitionLimits.teams;
const headings = {
  team: /^(team|number|team (number|name))$/i,
  points: /^(points|adjustment)$/i,
  reason: /^reason$/i,
};

const columnOf = (cells: readonly string[], heading: RegExp): number =>
  cells.findIndex((cell) => heading.test(cell));
const isHeader = (cells: readonly string[]): boolean =>
  columnOf(cells, headings.team) >= 0 && columnOf(cells, headings.points) >= 0;

/** Takes a decimal comma and a typeset minus. `1,000` has three decimals, and so is refused rather than guessed at. */
function pointsOf(cell: string): number | undefined {
  const text = cell.replace(/^[−–]/, '-').replace(/^([+-]) /, '$1');
  return /^[+-]?\d+([.,]\d{1,2})?$/.test(text) ? Number(text.replace(',', '.')) : undefined;
}

/** A team by its name or its number, or the sentence that says why there is none. */
function teamFinder(teams: Teams): (cell: string) => number | string {
  const named = new Map<string, number[]>();
  const add = (name: string, number: number): unknown =>
    named.set(name.toLowerCase(), [...new Set([...(named.get(name.toLowerCase()) ?? []), number])]);
  for (const { number, name } of teams) add(name, number);
  const numbers = new Set(teams.map(({ number }) => number));
  let suggestions = 10;
  return (cell) => {
    const [first, second] = named.get(cell.toLowerCase()) ?? [];
    const number = Number(/^(?:team ?)?(\d{1,9})$/i.exec(cell)?.[1]);
    if (numbers.has(number) && (first === undefined || /^\d/.test(cell))) return number;
    if (second !== undefined) return `Several teams are called "${cell}". Give the number.`;
    const hint =
      first === undefined && suggestions-- > 0
        ? suggest(
            cell.slice(0, 100),
            teams.map(({ name }) => name),
          )
        : '';
    return first ?? `There is no team "${cell.slice(0, 100)}".${hint}`;
  };
}

/** Reads rows of team, points and reason, in that order or under a header. It refuses them all if one is wrong. */
export function readAdjustmentRows(text: string, teams: Teams, usualReason: string | undefined): Row[] {
  const csv = readCsv(text.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n'), maxRows + 1, isHeader);
  if (csv.surplusRow) throw new Refusal(400, `There are more than ${maxRows} rows. Paste them in parts.`);
  const header = csv.rows[0] && isHeader(csv.rows[0].cells) ? csv.rows.shift()?.cells : undefined;
  const [teamAt = 0, pointsAt = 1, reasonAt = 2] = header
    ? Object.values(headings).map((heading) => columnOf(header, heading))
    : [];
  const findTeam = teamFinder(teams);

  const problems = csv.unpaired.map((row) => ({ row, message: 'Its quotes do not pair up.' }));
  const rows = csv.rows.flatMap(({ row, cells }): Row[] => {
    const refuse = (message: string): Row[] => (problems.push({ row, message }), []);
    const team = findTeam(cells[teamAt] ?? '');
    const points = pointsOf(cells[pointsAt] ?? '');
    const reason = cells[reasonAt] || usualReason;
    if (cells.length > (header?.length ?? 3))
      return refuse(
        `It has more than ${header?.length ?? 3} cells. Put quotes around a cell that holds "${csv.separator}".`,
      );
    if (typeof team === 'string') return refuse(team);
    if (points === undefined)
      return refuse('Its points must be a number with at most two decimals, such as 25 or -12.5.');
    if (reason === undefined) return refuse('It has no reason. Add one, or give one for every row.');
    const [issue] = parseWith(adjustmentFields, { team, points, reason }).issues;
    return issue ? refuse(`Its ${issue.path.join('.')} ${issue.predicate}`) : [{ team, points, reason }];
  });
  const [first] = problems.sort((a, b) => a.row - b.row);
  if (first)
    throw new Refusal(400, `Nothing was adjusted. Row ${first.row}: ${first.message}`, {
      rows: problems.slice(0, 100),
    });
  if (rows.length === 0)
    throw new Refusal(400, 'There are no rows. Paste a team, points and a reason on each line.');
  return rows;
}
