const unitMs: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

/** Milliseconds in `500ms`, `20s`, `2m`, `1h` or a bare number of seconds. */
export function parseDuration(value: string | number): number | undefined {
  const match = /^(\d{1,12}(?:\.\d{1,12})?) ?(ms|s|m|h)?$/.exec(String(value).trim().toLowerCase());
  return match ? Math.round(Number(match[1]) * (unitMs[match[2] ?? 's'] ?? 1000)) : undefined;
}

export function describeDuration(ms: number): string {
  return ms < 1000 ? `${Math.round(ms)} ms` : `${Math.round(ms / 100) / 10} s`;
}
