import { audit, commandLine } from '../audit/audit-log.js';
import { bumpRevision, type Competitions } from '../competition/competitions.js';
import { columnsOf, type Sql } from '../database/database.js';
import { rulingsInForce } from '../rulings/ruling-rows.js';
import { writeCaches } from '../scores/caches.js';
import { Replay } from '../scores/replay.js';
import { writeStandings } from '../scores/standings.js';
import { CompetitionSealer } from './competition-sealer.js';
import { readTagged, tagOf } from './result-tags.js';
import type { Signatures } from './signatures.js';

async function signAsItStands(sql: Sql, signatures: Signatures, lastRound: number): Promise<void> {
  const head = await signatures.begin(sql, 'upgrade');
  const rounds = await sql.query<{ number: number; seed: string }[]>(
    'SELECT number, seed FROM rounds ORDER BY number',
  );
  for (const { number, seed } of rounds) {
    const rows = (await readTagged(sql, number)).map((row) => ({ ...row, tag: tagOf(head, seed, row) }));
    await sql.query(
      `UPDATE results SET tag = new.tag FROM unnest($2::int[], $3::text[], $4::bigint[]) AS new (team, service, tag)
       WHERE round = $1 AND results.team = new.team AND results.service = new.service`,
      [number, ...columnsOf(rows, ['team', 'service', 'tag'])],
    );
  }
  // These are all that a release without signatures could store.
  for (const kind of ['round', 'close', 'ruling', 'rulingUndo', 'adjustment', 'adjustmentUndo'] as const)
    await signatures.sign(sql, kind);

  const replay = await Replay.before(sql, 1, await rulingsInForce(sql));
  for await (const scored of replay.through(lastRound)) await writeCaches(sql, scored, null);
  await writeStandings(sql, [...replay.standings.values()]);
  await bumpRevision(sql);
  await audit(sql, commandLine, 'record.upgrade', [
    `Sign an earlier release's record as it stands, at round ${lastRound}.`,
  ]);
}

/** Gives the record a key if it has none. An earlier release's is signed as it stands, which can happen only once. */
export async function takeUpRecord(
  pool: Sql,
  secret: string,
  competitions: Competitions,
  signatures: Signatures,
): Promise<void> {
  if (await signatures.head(pool)) return;
  await competitions.locked(async (sql, { round }) => {
    if (await signatures.head(sql)) return;
    const sealer = new CompetitionSealer(secret);
    const versions = await sql.query<{ version: number }[]>('SELECT version FROM competition_versions');
    if (versions.length === 0) return void (await signatures.begin(sql, 'new'));
    let earlier = true;
    for (const { version } of versions) {
      const [{ sealed }] = await sql.query<[{ sealed: string }]>(
        'SELECT sealed FROM competition_versions WHERE version = $1',
        [version],
      );
      earlier &&= sealer.predatesSignatures(sealed);
      const competition = sealer.open(sealed);
      if (competition)
        await sql.query('UPDATE competition_versions SET sealed = $2 WHERE version = $1', [
          version,
          sealer.seal(competition),
        ]);
    }
    if (earlier) await signAsItStands(sql, signatures, round);
    else await signatures.begin(sql, 'lost');
  });
}
