export const metricLimits = {
  bodyBytes: 10 * 2 ** 20,
  /** Of a name, a dimension's key or value, and a tenant. */
  characters: 255,
  dimensions: 32,
  valueMetaCharacters: 2048,
  /** By default. The engine's own series do not count. */
  series: 200_000,
  /** Distinct service checks: a name on a host, with its dimensions. */
  serviceChecks: 100_000,
  /** Events or service checks in one body. */
  notices: 10_000,
  /** On disk, by default. */
  bytes: 10 * 2 ** 30,
  /** A timestamp further ahead than this comes from a wrong clock. */
  clockSkewMs: 5000,
  /** Rows in one reply. */
  page: 10_000,
};

/** Only the engine writes these, so that no agent can forge a team's plot. */
export const enginePrefixes = ['roundcall.check.', 'roundcall.persister.'];

export const checkMetrics = { duration: 'roundcall.check.duration_ms', up: 'roundcall.check.up' };

export const persisterMetrics = {
  received: 'roundcall.persister.received',
  completed: 'roundcall.persister.completed',
  average: 'roundcall.persister.batch_time_ms.avg',
  minimum: 'roundcall.persister.batch_time_ms.min',
  maximum: 'roundcall.persister.batch_time_ms.max',
};
