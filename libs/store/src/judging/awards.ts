import { awardsOf } from '@roundcall/core/judging';
import type { Awards } from '@roundcall/core/scoring';
import type { Current } from '../competition/competitions.js';
import type { Sql } from '../database/database.js';
import { readInForce } from './decisions.js';
import { readTimetable } from './timetable.js';

/** It reads decisions alone, so its cost does not grow with the submissions. */
export async function listAwards(
  sql: Sql,
  current: Current,
  { team, possible }: { team?: number; possible: number },
): Promise<Awards> {
  if (!current.competition) return { categories: [], awards: [] };
  const judged = {
    timetable: await readTimetable(sql, current, team),
    grades: await readInForce(sql, 'grade', { team }),
    findings: await readInForce(sql, 'finding', { team }),
    incidents: await readInForce(sql, 'incident', { team }),
  };
  return awardsOf(current.competition.config, judged, possible);
}
