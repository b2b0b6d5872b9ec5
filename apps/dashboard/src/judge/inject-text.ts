// An inject's values as the editor's fields show and take them.
import { ApiError } from '../api/client.js';

export function momentText(moment: number | string | undefined): string {
  if (typeof moment !== 'number') return moment ?? '';
  return moment % 60 === 0 ? `${moment / 60}m` : `${moment}s`;
}

export const linesOf = (text: string = ''): string[] =>
  text
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean);

export function readRubric(text: string | undefined): { name: string; points: number }[] {
  return linesOf(text).map((line) => {
    const [, name, points] = /^(.*\S)\s*:\s*(\d+(?:\.\d+)?)$/.exec(line) ?? [];
    if (!name)
      throw new ApiError(
        400,
        `The rubric's line "${line}" must be a name, a colon and points, such as "Clear: 40".`,
      );
    return { name, points: Number(points) };
  });
}
