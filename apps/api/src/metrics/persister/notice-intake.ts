import {
  eventIn,
  FieldError,
  metricLimits,
  readBatch,
  serviceCheckIn,
  ttlIn,
  type Dimensions,
  type Fields,
} from '@roundcall/monitoring/metrics';
import type { Retention } from '@roundcall/monitoring/retention';
import { CapReached, type Expiring, type NoticeWriter } from '@roundcall/store/metrics';
import { oneAtATime } from './one-at-a-time.js';

/** Checks and stores events and service checks. Policies match a check by its name, and an event by its type. */
export class NoticeIntake {
  private readonly inTurn = oneAtATime();

  constructor(
    private readonly writer: NoticeWriter,
    private readonly retention: () => Retention,
  ) {}

  storeEvents(text: string): Promise<void> {
    const events = this.parse(text, eventIn, (event) => event.event_type ?? 'event');
    return this.inTurn(() => this.writer.writeEvents(events));
  }

  async storeServiceChecks(text: string): Promise<void> {
    const checks = this.parse(text, serviceCheckIn, ({ name }) => name);
    try {
      await this.inTurn(() => this.writer.writeServiceChecks(checks));
    } catch (error) {
      if (!(error instanceof CapReached)) throw error;
      const predicate = `is new, and the limit of ${error.cap} distinct service checks is reached. Use fewer dimension values`;
      throw new FieldError('name', predicate, error.first);
    }
  }

  private parse<Body extends { timestamp: number; dimensions: Dimensions }>(
    text: string,
    bodyIn: (item: Fields) => Body,
    nameOf: (body: Body) => string,
  ): Expiring<Body>[] {
    const retention = this.retention();
    const notices: Expiring<Body>[] = [];
    readBatch(text, (item) => {
      if (notices.length === metricLimits.notices)
        throw new FieldError('', `is past the limit of ${metricLimits.notices} in one body`);
      const body = bodyIn(item);
      const ownTtl = ttlIn(item);
      const ttl =
        ownTtl === undefined ? retention.ttlOf(nameOf(body), body.dimensions) : retention.capped(ownTtl);
      notices.push({ body, expires: body.timestamp + ttl * 1000 });
    });
    return notices;
  }
}
