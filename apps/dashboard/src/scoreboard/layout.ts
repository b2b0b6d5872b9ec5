export interface BoardShape {
  /** The room for the grid and the plot together. */
  width: number;
  height: number;
  teams: number;
  services: string[];
}

export interface Layout {
  /** The ranking runs down this many tables, side by side. */
  tables: number;
  rowHeight: number;
  fontSize: number;
  headHeight: number;
  /** The width of the rank, name and total together. */
  teamWidth: number;
  cellWidth: number;
  /** Whether the services' names stand upright, for lack of room. */
  upright: boolean;
  /** Whether a cell has room for its uptime. */
  uptimes: boolean;
  /** Whether every team is in view. */
  fits: boolean;
}

const phoneWidth = 760;
export const tableGap = 28;
// The least that the plot gets of the height.
const plotShare = 0.22;
const padding = 44;
const minCellWidth = 24;
const minRowHeight = 24;

const clamp = (value: number, min: number, max: number): number =>
  Math.max(min, Math.min(max, Math.floor(value)));

function arrange({ width, height, teams, services }: BoardShape, tables: number, fixedRow?: number): Layout {
  const tableWidth = (width - padding - tableGap * (tables - 1)) / tables;
  const longestName = Math.min(14, Math.max(1, ...services.map(({ length }) => length)));
  const rows = Math.ceil(teams / tables);
  const room = height * (1 - plotShare) - padding;
  const sized = (headHeight: number, upright: boolean): Layout => {
    const rowHeight = fixedRow ?? clamp((room - headHeight) / rows, minRowHeight, Math.max(44, height / 14));
    const fontSize = clamp(Math.min(rowHeight * 0.3 + 8, tableWidth / 30), 14, 64);
    const spare = tableWidth - services.length * minCellWidth;
    const teamWidth =
      width < phoneWidth ? 190 : clamp(Math.min(spare, tableWidth * 0.55), fontSize * 16, fontSize * 20);
    const cellWidth = clamp((tableWidth - teamWidth) / Math.max(1, services.length), minCellWidth, Infinity);
    const fits =
      rows * rowHeight + headHeight <= room && teamWidth + cellWidth * services.length <= tableWidth;
    return {
      tables,
      rowHeight,
      fontSize,
      headHeight,
      teamWidth,
      cellWidth,
      upright,
      uptimes: cellWidth >= fontSize * 5,
      fits,
    };
  };
  const level = sized(Math.max(34, Math.round(height / 22)), false);
  const nameWidth = Math.ceil(longestName * Math.max(12, level.fontSize * 0.72) * 0.6) + 8;
  return nameWidth <= level.cellWidth ? level : sized(nameWidth + 8, true);
}

/** The arrangement that shows every team in the largest type, or else one table that scrolls. */
export function layOut(shape: BoardShape): Layout {
  const candidates = shape.width < phoneWidth ? [] : [1, 2, 3, 4].map((tables) => arrange(shape, tables));
  const fitting = candidates.filter(({ fits }) => fits);
  // One list is easier to read, so another table must earn its place.
  const merit = ({ fontSize, tables }: Layout): number => fontSize / 1.2 ** tables;
  return (
    fitting.sort((a, b) => merit(b) - merit(a))[0] ??
    arrange(shape, 1, Math.max(36, Math.round(shape.height / 26)))
  );
}
