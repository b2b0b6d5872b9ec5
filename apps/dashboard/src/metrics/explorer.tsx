import { useState, type ReactNode } from 'react';
import { useSearchParams } from 'wouter';
import { filterText, statisticNames } from '@roundcall/monitoring/metrics';
import type { Listing } from '@roundcall/routes';
import { withQuery } from '../api/client.js';
import { useApi } from '../api/use-api.js';
import { Field } from '../ui/form.js';
import { formatNumber } from '../ui/format.js';
import { Empty, Loaded } from '../ui/loaded.js';
import { Card, Page } from '../ui/page.js';
import { SeriesPlot } from './series-plot.js';
import { spanOf, TimeSpan } from './time-span.js';
import './metrics.css';

const maxNames = 200;
const maxFilters = 12;
const filterPrefix = 'where.';
const statisticTitles = { avg: 'Average', min: 'Minimum', max: 'Maximum', sum: 'Sum', count: 'Count' };

/** The address of the explorer with one dimension chosen. */
export const explorerFor = (key: string, value: string): string =>
  withQuery('/staff/metrics', { [filterPrefix + key]: value });

// Every choice is in the address, so that a plot can be bookmarked and sent on.
export default function Explorer(): ReactNode {
  const [query, setQuery] = useSearchParams();
  const choose = (key: string, value: string): void => {
    const next = new URLSearchParams(query);
    if (value) next.set(key, value);
    else next.delete(key);
    setQuery(next, { replace: key !== 'name' });
  };
  const name = query.get('name') ?? '';
  const tenant = query.get('tenant') ?? '';
  const statistic = statisticNames.find((known) => known === query.get('statistic')) ?? 'avg';
  const lines = query.get('lines') ?? '*';
  const minutes = spanOf(query.get('minutes'));
  const filters = new Map(
    [...query].flatMap(([key, value]) =>
      key.startsWith(filterPrefix) ? [[key.slice(filterPrefix.length), value]] : [],
    ),
  );
  const dimensions = [...filters].map((pair) => pair.map(filterText).join(':')).join(',');
  const known = useApi<Listing<{ dimension_name: string }>>(
    name
      ? withQuery('/v2.0/metrics/dimensions/names', {
          metric_name: name,
          tenant_id: tenant,
          limit: maxFilters,
        })
      : null,
  );
  const keys = known.data?.elements.map((element) => element.dimension_name) ?? [];

  return (
    <Page
      title="Metrics"
      lead="What agents report, and the engine's own measurements."
      actions={<TimeSpan minutes={minutes} onChange={(span) => choose('minutes', String(span))} />}
    >
      <div className="explorer">
        <Card>
          <Names
            chosen={name}
            tenant={tenant}
            dimensions={dimensions}
            onChoose={(next) => choose('name', next)}
          />
          <Field label="Tenant">
            <input
              placeholder="The default one"
              value={tenant}
              onChange={({ target }) => choose('tenant', target.value)}
            />
          </Field>
        </Card>
        <Card title={name || undefined}>
          <div className="row">
            {name && (
              <>
                <Field label="Statistic">
                  <select value={statistic} onChange={({ target }) => choose('statistic', target.value)}>
                    {statisticNames.map((value) => (
                      <option key={value} value={value}>
                        {statisticTitles[value]}
                      </option>
                    ))}
                  </select>
                </Field>
                <Field label="Lines">
                  <select value={lines} onChange={({ target }) => choose('lines', target.value)}>
                    <option value="*">One for each series</option>
                    <option value=",">One for all</option>
                    {keys.map((key) => (
                      <option key={key} value={key}>
                        One for each {key}
                      </option>
                    ))}
                  </select>
                </Field>
              </>
            )}
            {[...new Set([...keys, ...filters.keys()])].map((key) => (
              <Filter
                key={key}
                {...{ name, tenant }}
                dimension={key}
                value={filters.get(key) ?? ''}
                onChoose={(value) => choose(filterPrefix + key, value)}
              />
            ))}
          </div>
          {name ? (
            <SeriesPlot
              {...{ name, dimensions, tenant, statistic, minutes }}
              groupBy={lines === ',' ? '' : lines}
            />
          ) : (
            <Empty title="Choose a metric">Its plot appears here.</Empty>
          )}
        </Card>
      </div>
    </Page>
  );
}

interface NamesProps {
  chosen: string;
  tenant: string;
  dimensions: string;
  onChoose: (name: string) => void;
}

function Names({ chosen, tenant, dimensions, onChoose }: NamesProps): ReactNode {
  const [search, setSearch] = useState('');
  const names = useApi<Listing<{ name: string }>>(
    withQuery('/v2.0/metrics/names', { tenant_id: tenant, dimensions }),
  );
  return (
    <>
      <Field label="Find a metric">
        <input type="search" value={search} onChange={({ target }) => setSearch(target.value)} />
      </Field>
      <Loaded query={names}>
        {({ elements }) => {
          const found = elements.filter(({ name }) =>
            name.toLowerCase().includes(search.trim().toLowerCase()),
          );
          if (found.length === 0) return <Empty title="No such metric" />;
          return (
            <ul className="metric-names" aria-label="Metrics">
              {found.slice(0, maxNames).map(({ name }) => (
                <li key={name}>
                  <button type="button" aria-pressed={name === chosen} onClick={() => onChoose(name)}>
                    {name}
                  </button>
                </li>
              ))}
              {found.length > maxNames && (
                <li className="muted">
                  {formatNumber(found.length - maxNames)} more. Type to narrow the list.
                </li>
              )}
            </ul>
          );
        }}
      </Loaded>
    </>
  );
}

interface FilterProps {
  name: string;
  tenant: string;
  dimension: string;
  value: string;
  onChoose: (value: string) => void;
}

function Filter({ name, tenant, dimension, value, onChoose }: FilterProps): ReactNode {
  const { data } = useApi<Listing<{ dimension_value: string }>>(
    withQuery('/v2.0/metrics/dimensions/names/values', {
      metric_name: name,
      dimension_name: dimension,
      tenant_id: tenant,
      limit: 5000,
    }),
  );
  const values = new Set([value, ...(data?.elements.map((element) => element.dimension_value) ?? [])]);
  values.delete('');
  return (
    <Field label={dimension}>
      <select value={value} onChange={({ target }) => onChoose(target.value)}>
        <option value="">Any</option>
        {[...values].sort(new Intl.Collator('en', { numeric: true }).compare).map((choice) => (
          <option key={choice} value={choice}>
            {choice}
          </option>
        ))}
      </select>
    </Field>
  );
}
