import type { ReactNode } from 'react';
import type { AdjustmentRuling } from '@roundcall/routes';
import { send, useReply } from '../../api/routes.js';
import { useAction } from '../../api/use-api.js';
import { Field, Form, type Fields } from '../../ui/form.js';
import { formatSigned } from '../../ui/format.js';
import { Loaded } from '../../ui/loaded.js';
import { Notice } from '../../ui/notice.js';
import { Card, Page } from '../../ui/page.js';
import { Table, type Column } from '../../ui/table.js';
import { TeamName, TeamPicker } from '../pickers.js';
import { AdjustmentRows } from './adjustment-rows.js';
import { rulingColumns } from './ruling-columns.js';

const columns: Column<AdjustmentRuling>[] = [
  { title: 'Team', cell: ({ team }) => <TeamName team={team} /> },
  { title: 'Points', numeric: true, cell: ({ points }) => formatSigned(points) },
  ...rulingColumns('adjustment', (id) => send('DELETE /adjustments/:id', { id })),
];

export default function AdjustmentsPage(): ReactNode {
  const add = useAction(async ([{ team, points, reason = '' }, form]: [Fields, HTMLFormElement]) => {
    const made = { team: Number(team), points: Number(points), reason };
    await send('POST /adjustments', { body: made });
    form.reset();
    return made;
  });
  return (
    <Page
      title="Adjustments"
      lead="Give or take points, as for a bonus or a breach of the rules. The team sees the reason."
    >
      <Card title="Adjust points">
        <Form action={add} submit="Adjust" onSubmit={(...given) => add.run(given)}>
          <div className="row">
            <TeamPicker />
            <Field label="Points">
              <input name="points" type="number" step="0.01" required placeholder="50 or -50" />
            </Field>
            <Field label="Reason" grow>
              <input name="reason" required autoComplete="off" />
            </Field>
          </div>
          {add.result && (
            <Notice tone="good">
              Adjusted <TeamName team={add.result.team} /> by {formatSigned(add.result.points)}.
            </Notice>
          )}
        </Form>
      </Card>
      <AdjustmentRows />
      <Card title="Made so far">
        <Loaded query={useReply('GET /adjustments')}>
          {({ adjustments }) => (
            <Table
              label="Adjustments"
              rows={adjustments}
              rowKey={({ id }) => id}
              columns={columns}
              empty="No points have been adjusted"
            />
          )}
        </Loaded>
      </Card>
    </Page>
  );
}
