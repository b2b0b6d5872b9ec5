import type { ReactNode } from 'react';
import type { Refused } from '@roundcall/routes';
import { send } from '../../api/routes.js';
import { useAction } from '../../api/use-api.js';
import { Field, Form, type Fields } from '../../ui/form.js';
import { formatSigned, plural } from '../../ui/format.js';
import { Notice } from '../../ui/notice.js';
import { Card } from '../../ui/page.js';
import { Table } from '../../ui/table.js';
import { TeamName } from '../pickers.js';

/** Rows from a spreadsheet. Staff see how they were read before any of them counts. */
export function AdjustmentRows(): ReactNode {
  const action = useAction(
    async ({ fields, form, preview }: { fields: Fields; form: HTMLFormElement; preview: boolean }) => {
      const body = { text: fields.text ?? '', reason: fields.reason || undefined, preview };
      const { adjustments } = await send('POST /adjustments/rows', { body });
      if (!preview) form.reset();
      return { adjustments, preview };
    },
  );
  const { adjustments = [], preview = false } = action.result ?? {};
  const further = (action.error?.details as Partial<Refused> | undefined)?.rows?.slice(1) ?? [];
  return (
    <Card title="Paste from a spreadsheet">
      <div onInput={action.reset}>
        <Form
          action={action}
          submit={preview ? `Make ${plural(adjustments.length, 'adjustment')}` : 'Review the rows'}
          onSubmit={(fields, form) => action.run({ fields, form, preview: !preview })}
        >
          <Field label="Rows" hint="On each line: a team's number or name, the points, and why.">
            <textarea
              name="text"
              rows={4}
              required
              spellCheck={false}
              placeholder={'1\t50\tBest report\n2\t-10\tLate'}
            />
          </Field>
          <Field label="For rows that do not say why">
            <input name="reason" autoComplete="off" />
          </Field>
          {preview && (
            <Table
              label="Rows as they were read"
              rows={adjustments}
              rowKey={(_, index) => index}
              columns={[
                { title: 'Team', cell: ({ team }) => <TeamName team={team} /> },
                { title: 'Points', numeric: true, cell: ({ points }) => formatSigned(points) },
                { title: 'Reason', prose: true, cell: ({ reason }) => reason },
              ]}
            />
          )}
          {action.result && !preview && (
            <Notice tone="good">Made {plural(adjustments.length, 'adjustment')}.</Notice>
          )}
        </Form>
      </div>
      {further.length > 0 && (
        <Notice tone="bad">{further.map(({ row, message }) => `Row ${row}: ${message}`).join('\n')}</Notice>
      )}
    </Card>
  );
}
