// The persister. Parsing and writing run on this thread, so that results and rounds never wait behind a batch.
import { setTimeout as sleep } from 'node:timers/promises';
import { parentPort, workerData } from 'node:worker_threads';
import { codeOf, decodeText, InputError, messageOf } from '@roundcall/input';
import { checkMetrics, FieldError, readBatch, type Fields } from '@roundcall/monitoring/metrics';
import { defaultRetention, Retention } from '@roundcall/monitoring/retention';
import { MetricsDatabase, NoticeWriter, Partitions, writerSettings } from '@roundcall/store/metrics';
import { MeasurementIntake } from './measurement-intake.js';
import type {
  CheckOutcome,
  Failure,
  FromPersister,
  Job,
  PersisterSettings,
  ToPersister,
} from './messages.js';
import { NoticeIntake } from './notice-intake.js';

const sweepMs = 2000;
const blockedSweepMs = 30_000;

const { connection, maxSeries } = workerData as PersisterSettings;
const send = (message: FromPersister): void => parentPort?.postMessage(message);

// One connection each for measurements, new series, notices and the sweep.
const database = new MetricsDatabase(connection, 4, {
  ...writerSettings,
  statement_timeout: '120s',
  idle_in_transaction_session_timeout: '15s',
});
const partitions = new Partitions(database);
const noticeWriter = new NoticeWriter(database, partitions);
// The first message replaces this.
let retention = new Retention({ ...defaultRetention, policies: [] });
const measurements = new MeasurementIntake(database, partitions, maxSeries, () => retention);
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

async function run(id: number, job: Job): Promise<void> {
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

async function sweep(): Promise<never> {
  for (let turn = 1; ; turn++) {
    let dropped = true;
    try {
      await partitions.setClock();
      dropped = await partitions.dropExpired();
      if (turn % 5 === 0) await measurements.catalogue.removeExpired();
      if (turn % 30 === 0) await noticeWriter.removeExpired();
      if (turn % 300 === 0) measurements.cache.clearIfFull();
      send({ sweepFailure: null });
    } catch (error) {
      send({ sweepFailure: messageOf(error) });
    }
    await sleep(dropped ? sweepMs : blockedSweepMs);
  }
}

parentPort?.on('message', (message: ToPersister) => {
  if ('rules' in message) {
    retention = new Retention(message.rules);
    return measurements.cache.clear();
  }
  const { id, job } = message;
  run(id, job).then(
    () => send({ id }),
    (error: unknown) => send({ id, failure: failureOf(error) }),
  );
});
void sweep();
