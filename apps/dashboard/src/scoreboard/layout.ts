export interface BoardShape {
  /** The room for the grid and the plot together. */
  width: number;
  height: number;
  teams: number;
  services: string[];
  /** The columns of points beside the total. */
  categories: string[];
  /** The most characters that a team's number, its name, its total and its points in a category have. */
  longest: { number: number; name: number; total: number; category: number };
  /** The viewer's own choice. Otherwise there is a plot only if the grid can spare the room. */
  plot?: boolean;
}

export interface Layout {
  /** The ranking runs down this many tables, side by side. */
  tables: number;
  rowHeight: number;
  fontSize: number;
  headHeight: number;
  /** Of each kind of column. `team` holds the number and the name. */
  widths: { rank: number; team: number; total: number; category: number; service: number };
  tableWidth: number;
  /** The share of the longest name that has room. */
  nameShare: number;
  /** Whether the services' names stand upright, for lack of room. */
  upright: boolean;
  /** Whether a cell has room for its uptime. */
  uptimes: boolean;
  /** Whether every team is in view. */
  fits: boolean;
  plot: boolean;
}

const phoneWidth = 760;
export const tableGap = 28;
// The least that the plot gets of the height, as a share and in pixels.
const [plotShare, minPlotHeight] = [0.22, 200];
const padding = 44;
const minCellWidth = 18;
const minRowHeight = 24;
// In ems: a letter, a digit, and the least and the most that a name gets.
const [letter, digit, minName, maxName] = [0.58, 0.68, 8, 24];

const clamp = (value: number, min: number, max: number): number =>
  Math.floor(Math.max(min, Math.min(max, value)));

function titleWidth(titles: string[], fontSize: number): number {
  const letters = Math.min(14, Math.max(1, ...titles.map(({ length }) => length)));
  return Math.ceil(letters * Math.max(12, fontSize * 0.72) * 0.6) + 8;
}

interface Choice {
  tables: number;
  plot: boolean;
  /** Smaller type leaves more of the width to the names. */
  maxFont?: number;
  fixedRow?: number;
}

function arrange(shape: BoardShape, { tables, plot, maxFont = 64, fixedRow }: Choice): Layout {
  const { width, height, teams, services, categories, longest } = shape;
  const tableRoom = (width - padding - tableGap * (tables - 1)) / tables;
  const rows = Math.ceil(teams / tables);
  const room = height - (plot ? Math.max(height * plotShare, minPlotHeight) : 0) - padding;

  const sized = (headHeight: number, upright: boolean): Layout => {
    const rowHeight = fixedRow ?? clamp((room - headHeight) / rows, minRowHeight, Math.max(44, height / 14));
    const fontSize = clamp(Math.min(rowHeight * 0.3 + 8, tableRoom / 30), 14, maxFont);
    const ems = (count: number): number => Math.round(count * fontSize);
    const rank = ems(0.9 + digit * String(teams).length);
    const badge = ems(1.2 + 0.55 * longest.number);
    const total = ems(1 + digit * Math.max(4, longest.total));
    const category = Math.max(
      ems(0.9 + 0.55 * Math.max(3, longest.category)),
      upright ? 0 : titleWidth(categories, fontSize),
    );
    const figures = rank + badge + total + category * categories.length;

    const wanted = ems(Math.min(maxName, 1 + letter * longest.name));
    // A phone slides the services in from the side, and needs only to show that they are there.
    const others =
      width < phoneWidth
        ? figures - category * categories.length + 3 * minCellWidth
        : figures + services.length * minCellWidth;
    const name = clamp(tableRoom - others, Math.min(wanted, ems(minName)), wanted);
    const service = clamp(
      (tableRoom - figures - name) / Math.max(1, services.length),
      minCellWidth,
      Infinity,
    );
    const tableWidth = figures + name + service * services.length;
    return {
      tables,
      rowHeight,
      fontSize,
      headHeight,
      widths: { rank, team: badge + name, total, category, service },
      tableWidth,
      nameShare: name / wanted,
      upright,
      uptimes: service >= fontSize * 5,
      fits: rows * rowHeight + headHeight <= room && tableWidth <= tableRoom,
      plot,
    };
  };

  const level = sized(Math.max(34, Math.round(height / 22)), false);
  const hasRoom =
    titleWidth(services, level.fontSize) <= level.widths.service &&
    (categories.length === 0 || (level.nameShare === 1 && level.tableWidth <= tableRoom));
  return hasRoom ? level : sized(titleWidth([...services, ...categories], level.fontSize) + 8, true);
}

/** The arrangement that shows every team most legibly, or else one table that scrolls. */
export function layOut(shape: BoardShape): Layout {
  const isPhone = shape.width < phoneWidth;
  const plots = shape.plot === undefined ? [true, false] : [shape.plot];
  const fitting = (isPhone ? [] : [1, 2, 3, 4])
    .flatMap((tables) =>
      plots.flatMap((plot) => [64, 16, 14].map((maxFont) => arrange(shape, { tables, plot, maxFont }))),
    )
    .filter(({ fits }) => fits);
  // One list is easier to read, so another table must earn its place. So must the room that the plot gives up.
  const merit = ({ fontSize, tables, nameShare, plot, rowHeight }: Layout): number =>
    (fontSize / 1.2 ** tables) * Math.sqrt(nameShare) * (plot && rowHeight >= 32 ? 1.3 : 1);
  // On a phone the plot comes after the last row, and takes no room from any.
  const plot = shape.plot ?? (isPhone && shape.teams <= 100);
  return (
    fitting.sort((a, b) => merit(b) - merit(a))[0] ??
    arrange(shape, { tables: 1, plot, fixedRow: Math.max(36, Math.round(shape.height / 26)) })
  );
}
