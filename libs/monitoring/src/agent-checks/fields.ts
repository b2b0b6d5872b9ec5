// The API refuses a whole batch for one bad field, so each is made to fit before it is collected.
import { plainText } from '@roundcall/input';
import { metricLimits } from '../metrics/limits.js';
import type { Dimensions } from './reports.js';

export const maxNameLength = metricLimits.characters;
const maxDimensions = metricLimits.dimensions;
const maxValueMetaLength = metricLimits.valueMetaCharacters;
const maxValueMetaKeys = 16;
const year2100 = Date.UTC(2100, 0);

/** Why a metric, an event or a service check is dropped. */
export class Unfit extends Error {}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function lineOf(value: unknown, maxBytes: number = maxNameLength): string {
  return plainText(String(value), maxBytes).trim();
}

/** Like `lineOf`, but it keeps line breaks. */
export function paragraphOf(value: unknown, maxLength: number): string {
  const lines = String(value).slice(0, maxLength).split(/\r?\n/);
  const safe = lines.map((line) => plainText(line, maxLength * 4)).join('\n');
  return safe.slice(0, maxLength).replace(/\p{Cs}$/u, '');
}

/** A name is refused, not cut: two long names that were cut would become one series. */
export function nameOf(value: unknown, what: string, maxLength: number = maxNameLength): string {
  if (typeof value !== 'string' || value.trim() === '') throw new Unfit(`its ${what} is empty or not text`);
  if (value.length > maxLength) throw new Unfit(`its ${what} is longer than ${maxLength} characters`);
  if (/[\p{Cc}\p{Cs}]/u.test(value)) throw new Unfit(`its ${what} holds a control character`);
  return value.trim();
}

export function tagsOf(tags: unknown): string[] {
  if (tags === undefined || tags === null) return [];
  if (!Array.isArray(tags)) throw new Unfit('its tags are not a list');
  if (tags.length > maxDimensions) throw new Unfit(`it has more than ${maxDimensions} tags`);
  return tags.map((tag) => lineOf(tag, 2 * maxNameLength)).filter(Boolean);
}

export function dimensionsOfTags(tags: readonly string[]): Dimensions {
  return Object.fromEntries(
    tags.map((tag) => {
      const colon = tag.indexOf(':');
      return colon > 0 ? [tag.slice(0, colon), tag.slice(colon + 1) || 'true'] : [tag, 'true'];
    }),
  );
}

/** Later layers win. A dimension with no value is left out. */
export function dimensionsOf(...layers: unknown[]): Dimensions {
  const merged = new Map<string, string>();
  for (const layer of layers) {
    if (layer === undefined || layer === null) continue;
    if (!isRecord(layer)) throw new Unfit('its dimensions are not names with values');
    for (const [key, value] of Object.entries(layer)) {
      const text = lineOf(value ?? '');
      if (text) merged.set(nameOf(key, 'dimension name'), text);
    }
  }
  if (merged.size > maxDimensions) throw new Unfit(`it has more than ${maxDimensions} dimensions`);
  return Object.fromEntries(merged);
}

export function valueMetaOf(meta: unknown): Record<string, string> | undefined {
  if (meta === undefined || meta === null) return undefined;
  if (!isRecord(meta)) throw new Unfit('its valueMeta is not names with values');
  const entries = Object.entries(meta).map(([key, value]) => [
    nameOf(key, 'valueMeta name'),
    lineOf(value ?? '', maxValueMetaLength),
  ]);
  const fitted = Object.fromEntries(entries) as Record<string, string>;
  if (entries.length > maxValueMetaKeys || JSON.stringify(fitted).length > maxValueMetaLength) {
    throw new Unfit(
      `its valueMeta has more than ${maxValueMetaKeys} names or ${maxValueMetaLength} characters`,
    );
  }
  return fitted;
}

/** Milliseconds. Seconds are told apart by size: 1e11 is the year 5138 in seconds and 1973 in milliseconds. */
export function timestampOf(given: unknown): number {
  if (given === undefined || given === null) return Date.now();
  const number = given instanceof Date ? given.getTime() : typeof given === 'number' ? given : NaN;
  const ms = Math.round(number < 1e11 ? number * 1000 : number);
  if (!(ms >= 1e11 && ms < year2100))
    throw new Unfit('its timestamp is not a time from 1974 to 2099, in seconds or milliseconds');
  return ms;
}

/** To spread into a report. */
export function ttlOf(ttl: unknown): { ttl?: number } {
  if (ttl === undefined || ttl === null) return {};
  if (!(Number(ttl) > 0 && Number(ttl) < Infinity))
    throw new Unfit('its ttl is not a number of seconds above 0');
  return { ttl: Number(ttl) };
}
