import { useState, type ReactNode } from 'react';

import { parseDimensionPairs } from '@roundcall/monitoring/metrics';
import {
  describeSeconds,
  describeSelector,
  describeTtl,
  Retention,
  type RetentionRules,
} from '@roundcall/monitoring/retention';
import { Field } from '../ui/form.js';
import { Empty } from '../ui/loaded.js';
import { Notice } from '../ui/notice.js';
import { Card } from '../ui/page.js';
import { Table } from '../ui/table.js';

interface Sample {
  name: string;
  dimensions: string;
  ttl: string;
}

/** Runs the rules that the API runs, as the sample is typed. */
export function Simulator({ rules }: { rules: RetentionRules }): ReactNode {
  const [sample, setSample] = useState<Sample>({ name: '', dimensions: '', ttl: '' });
  const bind = (key: keyof Sample): object => ({
    value: sample[key],
    onChange: ({ target }: { target: HTMLInputElement }) => setSample({ ...sample, [key]: target.value }),
  });
  return (
    <Card title="Simulator">
      <div className="row">
        <Field label="Metric name" grow>
          <input placeholder="cpu.user_perc" {...bind('name')} />
        </Field>
        <Field label="Its dimensions" grow>
          <input placeholder="hostname=web1, team=3" {...bind('dimensions')} />
        </Field>
        <Field label="Its own ttl, in seconds">
          <input inputMode="numeric" placeholder="None" {...bind('ttl')} />
        </Field>
      </div>
      <Outcome rules={rules} sample={sample} />
    </Card>
  );
}

function Outcome({ rules, sample }: { rules: RetentionRules; sample: Sample }): ReactNode {
  const [name, ttl] = [sample.name.trim(), sample.ttl.trim()];
  if (!name) return <Empty title="Type a metric's name">See how long it would be kept, and why.</Empty>;
  if (!/^([1-9]\d*)?$/.test(ttl))
    return <Notice tone="warn">A ttl is a whole number of seconds above zero.</Notice>;
  let dimensions;
  try {
    dimensions = parseDimensionPairs(sample.dimensions);
  } catch (error) {
    return <Notice tone="warn">{(error as Error).message}</Notice>;
  }
  const { seconds, reason, matching, winner } = new Retention(rules).explain(
    name,
    dimensions,
    Number(ttl) || undefined,
  );
  return (
    <>
      <Notice tone="info">
        <strong>Kept for {describeSeconds(seconds)}.</strong> {reason}
      </Notice>
      {matching.length > 0 && (
        <Table
          label="Matching policies"
          rows={matching}
          rowKey={(_, index) => index}
          columns={[
            {
              title: 'Matching policy',
              prose: true,
              cell: (policy) => <code>{describeSelector(policy)}</code>,
            },
            { title: 'Keeps for', cell: ({ retentionPolicy }) => describeTtl(retentionPolicy) },
            { title: 'Outcome', cell: (policy) => (policy === winner ? <strong>Wins</strong> : 'Loses') },
          ]}
        />
      )}
    </>
  );
}
