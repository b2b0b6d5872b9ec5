// The last argument of `gauge` and its kin, in each of the shapes that Datadog's and Monasca's checks give it.
import { isRecord } from './fields.js';

const common = ['tags', 'dimensions', 'hostname', 'timestamp', 'ttl'];
export const metricOptionNames = [...common, 'deviceName', 'delegatedTenant', 'valueMeta'];
export const serviceCheckOptionNames = [...common, 'checkRunId', 'message'];

const camelCase = (key: string): string =>
  key.replace(/_([a-z])/g, (_, letter: string) => letter.toUpperCase());

/** A list is tags, `device_name` is `deviceName`, and any name that is not an option's is a dimension. */
export function optionsOf(
  [given, ...surplus]: unknown[],
  names: readonly string[],
  warn: (part: string) => void,
): Record<string, unknown> {
  if (surplus.some((argument) => (argument ?? null) !== null))
    warn('what follows the third argument is ignored. Put it in the third, as in { tags, hostname }');
  if (given === undefined || given === null) return {};
  if (Array.isArray(given)) return { tags: given };
  if (!isRecord(given)) {
    warn('the third argument is ignored, since it is neither options, dimensions nor a list of tags');
    return {};
  }
  if (Object.keys(given).every((key) => names.includes(key))) return given;
  const options: Record<string, unknown> = {};
  const loose: [string, unknown][] = [];
  for (const [key, value] of Object.entries(given)) {
    if (names.includes(camelCase(key))) options[camelCase(key)] = value;
    else if (typeof value === 'object' && value !== null)
      warn(`"${key}" is ignored. The options are ${names.join(', ')}`);
    else loose.push([key, value]);
  }
  const { dimensions = {} } = options;
  return {
    ...options,
    dimensions: isRecord(dimensions) ? { ...Object.fromEntries(loose), ...dimensions } : dimensions,
  };
}
