import {
  dimensionsIn,
  FieldError,
  isAbsent,
  nameIn,
  paragraphIn,
  timestampIn,
  type Dimensions,
  type Fields,
} from './fields.js';
import { metricLimits } from './limits.js';

export const alertTypes = ['info', 'error', 'warning', 'success'] as const;
export const priorities = ['normal', 'low'] as const;

/** Timestamps are milliseconds when posted, and ISO 8601 text when read. */
export interface HostEvent<Time = number> {
  id: string;
  timestamp: Time;
  msg_title: string;
  msg_text: string;
  event_type: string | null;
  alert_type: (typeof alertTypes)[number];
  priority: (typeof priorities)[number];
  aggregation_key: string | null;
  source_type_name: string | null;
  host: string | null;
  tags: string[];
  dimensions: Dimensions;
}

export interface ServiceCheck<Time = number> {
  name: string;
  /** OK, warning, critical or unknown. */
  status: 0 | 1 | 2 | 3;
  timestamp: Time;
  hostname: string | null;
  message: string;
  dimensions: Dimensions;
  check_run_id: number | null;
}

function optionalNameIn(item: Fields, field: string): string | null {
  return isAbsent(item[field]) || item[field] === '' ? null : nameIn(field, item[field]);
}

function choiceIn<Choice extends string>(item: Fields, field: string, choices: readonly Choice[]): Choice {
  const given = item[field] ?? choices[0];
  const choice = choices.find((word) => typeof given === 'string' && word === given.toLowerCase());
  if (!choice) throw new FieldError(field, `must be one of ${choices.join(', ')}`);
  return choice;
}

export function eventIn(item: Fields): HostEvent {
  const id = item.id ?? crypto.randomUUID();
  if (typeof id !== 'string' || !/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(id))
    throw new FieldError('id', 'must be a UUID');
  const tags = item.tags ?? [];
  if (!Array.isArray(tags) || tags.length > metricLimits.dimensions)
    throw new FieldError('tags', `must be a list of at most ${metricLimits.dimensions} texts`);
  const dimensions = dimensionsIn(item.dimensions);
  return {
    id: id.toLowerCase(),
    timestamp: timestampIn(item.timestamp),
    msg_title: nameIn('msg_title', item.msg_title),
    msg_text: paragraphIn('msg_text', item.msg_text, 4000),
    event_type: optionalNameIn(item, 'event_type'),
    alert_type: choiceIn(item, 'alert_type', alertTypes),
    priority: choiceIn(item, 'priority', priorities),
    aggregation_key: optionalNameIn(item, 'aggregation_key'),
    source_type_name: optionalNameIn(item, 'source_type_name'),
    host: optionalNameIn(item, 'host') ?? dimensions.hostname ?? null,
    tags: tags.map((tag, index) => nameIn(`tags[${index}]`, tag)),
    dimensions,
  };
}

export function serviceCheckIn(item: Fields): ServiceCheck {
  const { status, check_run_id: run = null } = item;
  if (status !== 0 && status !== 1 && status !== 2 && status !== 3)
    throw new FieldError('status', 'must be 0 (OK), 1 (warning), 2 (critical) or 3 (unknown)');
  if (run !== null && !(typeof run === 'number' && Number.isSafeInteger(run) && run >= 0))
    throw new FieldError('check_run_id', 'must be a whole number');
  const dimensions = dimensionsIn(item.dimensions);
  return {
    name: nameIn('name', item.name),
    status,
    timestamp: timestampIn(item.timestamp),
    hostname: optionalNameIn(item, 'hostname') ?? dimensions.hostname ?? null,
    message: paragraphIn('message', item.message, 2000),
    dimensions,
    check_run_id: run,
  };
}
