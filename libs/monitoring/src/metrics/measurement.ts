import {
  dimensionsIn,
  FieldError,
  isAbsent,
  isFields,
  isLongerThan,
  keyIn,
  nameIn,
  paragraphIn,
  type Dimensions,
  type Fields,
} from './fields.js';
import { enginePrefixes, metricLimits } from './limits.js';

export interface Series {
  /** Empty for the default tenant. */
  tenant: string;
  name: string;
  dimensions: Dimensions;
}

export function seriesIn(item: Fields, tenant: string): Series {
  return { tenant, name: nameIn('name', item.name), dimensions: dimensionsIn(item.dimensions) };
}

export function refuseEngineName({ name }: Fields): void {
  if (typeof name !== 'string' || !name.startsWith('roundcall.')) return;
  const prefix = enginePrefixes.find((start) => name.startsWith(start));
  if (prefix) throw new FieldError('name', `must not start with "${prefix}", which is the engine's own`);
}

export function valueIn({ value }: Fields): number {
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  throw new FieldError('value', 'must be a finite number');
}

/** As JSON, or undefined when there is nothing in it. */
export function valueMetaIn({ value_meta: given }: Fields): string | undefined {
  if (isAbsent(given)) return undefined;
  if (!isFields(given)) throw new FieldError('value_meta', 'must be an object');
  const limit = metricLimits.valueMetaCharacters;
  for (const [key, value] of Object.entries(given)) {
    keyIn('value_meta', key);
    if (typeof value !== 'boolean' && !Number.isFinite(value)) paragraphIn(`value_meta.${key}`, value, limit);
  }
  const json = JSON.stringify(given);
  if (isLongerThan(json, limit))
    throw new FieldError('value_meta', `must have at most ${limit} characters as JSON`);
  return json === '{}' ? undefined : json;
}
