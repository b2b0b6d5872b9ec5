import { hostname } from 'node:os';
import { InputError } from '@roundcall/input';
import { metricLimits } from '@roundcall/monitoring/metrics';

function maxSeriesOf(text: string | undefined): number {
  if (!text) return metricLimits.series;
  if (/^[1-9]\d{0,7}$/.test(text)) return Number(text);
  throw new InputError('ROUNDCALL_MAX_SERIES must be a whole number from 1 to 99999999.');
}

function maxBytesOf(text: string | undefined): number {
  if (!text) return metricLimits.bytes;
  const [, number, prefix = '', binary] = /^(\d{1,15}(?:\.\d{1,6})?) ?(?:([kmgt])(i)?)?b?$/i.exec(text) ?? [];
  const bytes =
    Number(number) * (binary ? 1024 : 1000) ** (prefix ? 'kmgt'.indexOf(prefix.toLowerCase()) + 1 : 0);
  if (bytes >= 100_000) return Math.floor(bytes);
  throw new InputError(
    'ROUNDCALL_METRICS_MAX_BYTES must be at least 100000 bytes, or a size such as 500MB or 20GiB.',
  );
}

function statsdOf(text: string | undefined): { host: string; port: number } | undefined {
  if (!text) return undefined;
  const [, name, address, port = '8125'] = /^(?:([\w.-]+)|\[([\da-f:]+)\])(?::(\d{1,5}))?$/i.exec(text) ?? [];
  const host = name ?? address;
  if (host && Number(port) >= 1 && Number(port) <= 65_535) return { host, port: Number(port) };
  throw new InputError('ROUNDCALL_STATSD must be a host and a port, such as 127.0.0.1:8125.');
}

export class MetricsSettings {
  readonly instance: string = hostname();
  readonly maxSeries: number = maxSeriesOf(process.env.ROUNDCALL_MAX_SERIES?.trim());
  readonly maxBytes: number = maxBytesOf(process.env.ROUNDCALL_METRICS_MAX_BYTES?.trim());
  readonly statsd = statsdOf(process.env.ROUNDCALL_STATSD?.trim());
}
