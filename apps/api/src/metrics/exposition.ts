import type { Latest } from '@roundcall/store/metrics';

const chunkLength = 64 * 1024;

const identifierOf = (text: string): string => text.replace(/[^A-Za-z0-9]/gu, '_').replace(/^(?=\d)/, '_');

function labelsOf(dimensions: Record<string, string>): string[] {
  const taken = new Set(['roundcall_series']);
  return Object.entries(dimensions)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([key, value]) => {
      // Prometheus keeps labels that start with two underscores for itself.
      let label = identifierOf(key).replace(/^__+/, '_');
      while (taken.has(label)) label += '_x';
      taken.add(label);
      return `${label}="${value.replace(/[\\"]/g, '\\$&')}"`;
    });
}

/** Prometheus's text format. It has no timestamps, since Prometheus refuses a sample that is not recent. */
export async function* exposition(all: AsyncIterable<Latest>): AsyncGenerator<string> {
  let text = '';
  let family = '';
  const seen = new Set<string>();
  for await (const { series, name, dimensions, value } of all) {
    if (identifierOf(name) !== family) {
      family = identifierOf(name);
      text += `# TYPE ${family} gauge\n`;
      seen.clear();
    }
    const labels = labelsOf(dimensions);
    // Series such as a.b and a_b would otherwise be one.
    if (seen.has(labels.join())) labels.push(`roundcall_series="s${series}"`);
    else seen.add(labels.join());
    text += `${family}${labels.length > 0 ? `{${labels.join()}}` : ''} ${value}\n`;
    if (text.length < chunkLength) continue;
    yield text;
    text = '';
  }
  yield text;
}
