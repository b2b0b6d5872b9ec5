import { randomInt, randomUUID } from 'node:crypto';
import {
  dimensionsOf,
  dimensionsOfTags,
  isRecord,
  lineOf,
  nameOf,
  paragraphOf,
  tagsOf,
  timestampOf,
  ttlOf,
  Unfit,
} from './fields.js';
import type {
  AgentEvent,
  AgentServiceCheck,
  EventFields,
  ServiceCheckOptions,
  ServiceStatus,
} from './reports.js';

function choiceOf<Choice extends string>(
  field: string,
  given: unknown,
  choices: [Choice, ...Choice[]],
): Choice {
  const choice = choices.find((word) => word === String(given ?? choices[0]).toLowerCase());
  if (!choice) throw new Unfit(`its ${field} is not one of ${choices.join(', ')}`);
  return choice;
}

export const eventKeys: readonly string[] = [
  'timestamp',
  'event_type',
  'api_key',
  'msg_title',
  'msg_text',
  'aggregation_key',
  'alert_type',
  'source_type_name',
  'host',
  'tags',
  'dimensions',
  'priority',
  'ttl',
] satisfies (keyof EventFields)[];

export function eventOf(fields: EventFields, hostname: string): AgentEvent {
  if (!isRecord(fields)) throw new Unfit('it is not an object');
  const tags = tagsOf(fields.tags);
  const host = lineOf(fields.host ?? '') || hostname;
  const title = [fields.msg_title, fields.event_type, fields.msg_text]
    .map((text) => lineOf(text ?? ''))
    .find(Boolean);
  if (!title) throw new Unfit('it has no msg_title');
  const event: AgentEvent = {
    id: randomUUID(),
    timestamp: timestampOf(fields.timestamp),
    msg_title: title,
    msg_text: paragraphOf(fields.msg_text ?? '', 4000),
    alert_type: choiceOf('alert_type', fields.alert_type, ['info', 'error', 'warning', 'success']),
    priority: choiceOf('priority', fields.priority, ['normal', 'low']),
    host,
    tags: tags.map((tag) => lineOf(tag)),
    dimensions: dimensionsOf({ hostname: host }, dimensionsOfTags(tags), fields.dimensions),
    ...ttlOf(fields.ttl),
  };
  for (const key of ['event_type', 'aggregation_key', 'source_type_name'] as const) {
    const text = lineOf(fields[key] ?? '');
    if (text) event[key] = text;
  }
  return event;
}

export function serviceCheckOf(
  name: string,
  status: ServiceStatus,
  options: ServiceCheckOptions,
  agentHostname: string,
): AgentServiceCheck {
  if (![0, 1, 2, 3].includes(status)) throw new Unfit('its status is not 0, 1, 2 or 3');
  const checkRunId = options.checkRunId ?? randomInt(2 ** 31);
  if (!Number.isSafeInteger(checkRunId) || checkRunId < 0)
    throw new Unfit('its checkRunId is not a whole number');
  const tags = tagsOf(options.tags);
  const dimensions = dimensionsOf({ hostname: agentHostname }, dimensionsOfTags(tags), options.dimensions, {
    hostname: options.hostname,
  });
  return {
    name: nameOf(name, 'name'),
    status,
    timestamp: timestampOf(options.timestamp),
    hostname: dimensions.hostname ?? agentHostname,
    message: paragraphOf(options.message ?? '', 2000),
    tags,
    dimensions,
    checkRunId,
    ...ttlOf(options.ttl),
  };
}
