import type { TeamConfig } from '../competition/competition.js';
import type { InjectEntry, StoredFile } from '../competition/event-schema.js';
import { fill } from '../competition/templates.js';
import { toHundredths } from '../scoring/points.js';

export const titleOf = (inject: InjectEntry): string => inject.title ?? inject.name;

export function rubricOf({ rubric, points = 0 }: InjectEntry): { name: string; points: number }[] {
  return rubric ?? [{ name: 'Points', points }];
}

/** In hundredths. */
export function worthOf(inject: InjectEntry): number {
  return rubricOf(inject).reduce((sum, item) => sum + toHundredths(item.points), 0);
}

/** Validation has replaced every path with what it read there. */
export const filesOf = ({ files = [] }: InjectEntry): StoredFile[] =>
  files.filter((file) => typeof file !== 'string');

export const isGivenTo = ({ teams }: InjectEntry, team: number): boolean => teams?.includes(team) ?? true;

/** Filled from the file's values alone, or a team could edit its info to choose the answer. */
export const answersOf = ({ answers = [] }: InjectEntry, team: TeamConfig): string[] =>
  answers.map((answer) => fill(answer, team));

// Through upper case, so that ß equals SS.
const fold = (text: string): string => text.trim().normalize().toUpperCase().toLowerCase();

export function isRightAnswer(inject: InjectEntry, team: TeamConfig, text: string): boolean {
  const given = fold(text);
  return given !== '' && answersOf(inject, team).some((answer) => fold(answer) === given);
}
