import { useRef, useState, type ReactNode } from 'react';
import { describeDimensions, parseDimensionPairs } from '@roundcall/monitoring/metrics';
import {
  describeSelector,
  describeTtl,
  identityOf,
  parseTtl,
  type Policy,
  type PolicyChange,
  type RetentionRules,
} from '@roundcall/monitoring/retention';
import { call } from '../api/client.js';
import { useAction, useApi } from '../api/use-api.js';
import { Field, Form } from '../ui/form.js';
import { Loaded } from '../ui/loaded.js';
import { Failure, Notice } from '../ui/notice.js';
import { Card, Figures, Page } from '../ui/page.js';
import { Table } from '../ui/table.js';
import { Simulator } from './simulator.js';
import './metrics.css';

const route = '/v2.0/metrics-retention';
const blank = { match: '', dimensions: '', ttl: '' };

export default function RetentionPage(): ReactNode {
  const rules = useApi<RetentionRules>('/retention');
  return (
    <Page
      title="Retention"
      lead="How long metrics, events and service checks are kept. A change applies to what is stored after it."
    >
      <Loaded query={rules}>
        {(data) => (
          <>
            <Figures
              items={[
                { label: 'When no policy matches', value: describeTtl(data.default) },
                {
                  label: 'When several match',
                  value: data.precedence === 'longest' ? 'Longest' : 'Most specific',
                },
                { label: "Cap on a measurement's own ttl", value: describeTtl(data.max) },
              ]}
            />
            <Policies policies={data.policies} />
            <Simulator rules={data} />
          </>
        )}
      </Loaded>
    </Page>
  );
}

function Policies({ policies }: { policies: Policy[] }): ReactNode {
  const [draft, setDraft] = useState(blank);
  const [edited, setEdited] = useState<Policy>();
  const ttlInput = useRef<HTMLInputElement>(null);
  const clear = (): void => {
    setDraft(blank);
    setEdited(undefined);
  };
  const save = useAction(async () => {
    const dimensions = parseDimensionPairs(draft.dimensions);
    const policy = { match: draft.match.trim(), dimensions, retentionPolicy: draft.ttl.trim() };
    const moved = edited && identityOf(edited) !== identityOf(policy);
    await call('PUT', route, [policy, ...(moved ? [{ ...edited, retentionPolicy: null }] : [])]);
    clear();
  });
  const restore = useAction((policy: Policy) => call('PUT', route, policy).then(() => remove.reset()));
  const remove = useAction<Policy, Policy>(async (policy) => {
    await call('PUT', route, { ...policy, retentionPolicy: null } satisfies PolicyChange);
    return policy;
  });
  const removed = remove.result;
  const edit = (policy: Policy): void => {
    setEdited(policy);
    const dimensions = describeDimensions(policy.dimensions || {});
    setDraft({ match: policy.match, dimensions, ttl: String(policy.retentionPolicy) });
    ttlInput.current?.focus();
  };
  const bind = (key: keyof typeof blank): object => ({
    value: draft[key],
    onChange: ({ target }: { target: HTMLInputElement }) => setDraft({ ...draft, [key]: target.value }),
  });
  const reading = parseTtl(draft.ttl)
    ? describeTtl(draft.ttl)
    : 'Days, or with s, min, h, d, w, m (months) or y';

  return (
    <Card title="Policies">
      <Table
        label="Policies"
        empty="No policies, so the default applies to everything"
        pageSize={20}
        rows={policies}
        rowKey={identityOf}
        columns={[
          { title: 'Match', cell: ({ match }) => <code>{match}</code> },
          {
            title: 'Dimensions',
            prose: true,
            cell: ({ dimensions }) =>
              describeDimensions(dimensions || {}) || <span className="muted">Any</span>,
          },
          { title: 'Keeps for', cell: ({ retentionPolicy }) => describeTtl(retentionPolicy) },
          {
            title: 'Actions',
            untitled: true,
            cell: (policy) => (
              <div className="row policy-actions">
                <button
                  type="button"
                  aria-label={`Edit ${describeSelector(policy)}`}
                  onClick={() => edit(policy)}
                >
                  Edit
                </button>
                <button
                  type="button"
                  aria-label={`Delete ${describeSelector(policy)}`}
                  onClick={() => remove.run(policy)}
                >
                  Delete
                </button>
              </div>
            ),
          },
        ]}
      />
      <Failure error={remove.error ?? restore.error} />
      {removed && (
        <Notice tone="good">
          Deleted <code>{describeSelector(removed)}</code>.{' '}
          <button type="button" onClick={() => restore.run(removed)}>
            Undo
          </button>
        </Notice>
      )}
      <Form
        action={save}
        submit={edited ? 'Save policy' : 'Add policy'}
        onSubmit={() => save.run()}
        beside={
          edited && (
            <button type="button" onClick={clear}>
              Cancel
            </button>
          )
        }
      >
        <div className="row">
          <Field label="Match" hint="A metric's name. * is any run of characters" grow>
            <input required placeholder="cpu.*" {...bind('match')} />
          </Field>
          <Field label="Dimensions" hint="Optional. Values may hold * too" grow>
            <input placeholder="hostname=web*" {...bind('dimensions')} />
          </Field>
          <Field label="Keep for" hint={reading} grow>
            <input required placeholder="30d" ref={ttlInput} {...bind('ttl')} />
          </Field>
        </div>
      </Form>
    </Card>
  );
}
