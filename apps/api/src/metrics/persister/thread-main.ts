// The persister. Parsing and writing run on this thread, so that results and rounds never wait behind a batch.
import { setTimeout as sleep } from 'node:timers/promises';
import { parentPort, workerData } from 'node:worker_threads';
import { codeOf, decodeText, InputError, messageOf } from '@roundcall/input';
import { checkMetrics, FieldError, readBatch, type Fields } from '@roundcall/monitoring/metrics';
import { defaultRetention, Retention } from '@roundcall/monitoring/retention';
import {
  Compactor,
  MetricsDatabase,
  NoticeWriter,
  Partitions,
  Space,
  writerSettings,
  type Compacted,
} from '@roundcall/store/metrics';
import { MeasurementIntake } from './measurement-intake.js';
import type {
  CheckOutcome,
  Chore,
  Failure,
  FromPersister,
  Job,
  PersisterSettings,
  ToPersister,
} from './messages.js';
import { NoticeIntake } from './notice-intake.js';
import { Upkeep } from './upkeep.js';

const sweepMs = 2000;
const upkeepMs = 3000;
const blockedMs = 30_000;

const { connection, maxSeries, maxBytes } = workerData as PersisterSettings;
const send = (message: FromPersister): void => parentPort?.postMessage(message);

// One connection each for measurements, new series, notices, the sweep and measuring.
const database = new MetricsDatabase(connection, 5, {
  ...writerSettings,
  statement_timeout: '120s',
  idle_in_transaction_session_timeout: '15s',
});
const partitions = new Partitions(database);
const noticeWriter = new NoticeWriter(database, partitions);
const compactor = new Compactor(connection);
const upkeep = new Upkeep(compactor, maxBytes);
const space = new Space(database);
// The first message replaces this.
let retention = new Retention({ ...defaultRetention, policies: [] });
const measurements = new MeasurementIntake(
  database,
  partitions,
  maxSeries,
  () => retention,
  (rows) => upkeep.noteStored(rows),
);
const notices = new NoticeIntake(noticeWriter, () => retention);

function readOutcomes(outcomes: readonly CheckOutcome[], take: (item: Fields) => void): void {
  for (const [team, service, status, durationMs, timestamp] of outcomes) {
    const dimensions = { service, team: String(team) };
    take({ name: checkMetrics.duration, dimensions, timestamp, value: durationMs });
    // A partial result counts as up, as it does in the scoreboard's uptime.
    const meta = status === 'partial' ? { status } : undefined;
    take({
      name: checkMetrics.up,
      dimensions,
      timestamp,
      value: status === 'down' ? 0 : 1,
      value_meta: meta,
    });
  }
}

async function run(id: number, job: Job): Promise<Compacted | undefined> {
  if (job.kind === 'compact') return compactor.compact();
  await store(id, job);
}

async function store(id: number, job: Exclude<Job, { kind: 'compact' }>): Promise<void> {
  switch (job.kind) {
    case 'measurements':
      return measurements.store({
        tenant: job.tenant,
        own: false,
        read: (take) => readBatch(decodeText(job.body, 'The body'), take),
        onValid: (received) => send({ id, received }),
      });
    case 'own':
      return measurements.store({ tenant: '', own: true, read: (take) => readBatch(job.json, take) });
    case 'checks':
      return measurements.store({ tenant: '', own: true, read: (take) => readOutcomes(job.outcomes, take) });
    case 'events':
      return notices.storeEvents(decodeText(job.body, 'The body'));
    case 'service checks':
      return notices.storeServiceChecks(decodeText(job.body, 'The body'));
  }
}

function failureOf(error: unknown): Failure {
  if (error instanceof FieldError) {
    const { index, field } = error;
    const message = `Item ${index}${field && `: ${field}`} ${error.message}. Nothing in this batch was stored.`;
    return { status: 422, message, details: { index, field } };
  }
  return {
    message: messageOf(error),
    code: codeOf(error),
    ...(error instanceof InputError && { status: 400 }),
  };
}

/** False if a long read was in the way. */
async function sweep(turn: number): Promise<boolean> {
  await partitions.setClock();
  const dropped = await partitions.dropExpired();
  if (turn % 5 === 0) await measurements.catalogue.removeExpired();
  if (turn % 30 === 0) await noticeWriter.removeExpired();
  if (turn % 300 === 0) measurements.cache.clearIfFull();
  return dropped;
}

/** A chore that was blocked, or that took long to fail, rests for longer. */
async function repeat(
  chore: Chore,
  everyMs: number,
  work: (turn: number) => Promise<unknown>,
): Promise<never> {
  for (let turn = 1; ; turn++) {
    const began = performance.now();
    try {
      const done = await work(turn);
      send({ chore, problem: null });
      await sleep(done === false ? blockedMs : everyMs);
    } catch (error) {
      send({ chore, problem: messageOf(error) });
      await sleep(performance.now() - began > 1000 ? blockedMs : everyMs);
    }
  }
}

parentPort?.on('message', (message: ToPersister) => {
  if ('rules' in message) {
    retention = new Retention(message.rules);
    return measurements.cache.clear();
  }
  const { id, job } = message;
  if ('body' in job && upkeep.isOverwhelmed) {
    const message =
      'Metrics are well past ROUNDCALL_METRICS_MAX_BYTES, and room is being made. Send it again shortly.';
    return send({ id, failure: { status: 429, message } });
  }
  run(id, job).then(
    (compacted) => send({ id, compacted }),
    (error: unknown) => send({ id, failure: failureOf(error) }),
  );
});
void repeat('Dropping expired metrics', sweepMs, sweep);
void repeat('Measuring stored metrics', upkeepMs, async () => void (upkeep.bytes = await space.bytes()));
void repeat('Packing metrics', upkeepMs, () => upkeep.run(partitions.now));
