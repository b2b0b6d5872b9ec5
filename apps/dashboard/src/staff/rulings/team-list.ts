const mostTeams = 5000;

/** Reads team numbers such as `1, 4-6`. Nothing stands for every team. */
export function readTeamList(text: string): number[] | undefined {
  const parts = text
    .replace(/\s*[-–]\s*/g, '-')
    .split(/[\s,;]+/)
    .filter(Boolean);
  const teams = parts.flatMap((part) => {
    const [, first, last = first] = /^(\d{1,7})(?:-(\d{1,7}))?$/.exec(part) ?? [];
    const length = Number(last) - Number(first) + 1;
    if (!(length >= 1 && length <= mostTeams))
      throw new Error(`"${part}" is not a team's number, or a range such as 4-6.`);
    return Array.from({ length }, (_, index) => Number(first) + index);
  });
  return teams.length > 0 ? teams : undefined;
}
