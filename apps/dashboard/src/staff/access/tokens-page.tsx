import type { ReactNode } from 'react';
import type { ApiToken } from '@roundcall/routes';
import { send, useReply } from '../../api/routes.js';
import { Ask } from '../../ui/ask.js';
import { Field } from '../../ui/form.js';
import { Loaded } from '../../ui/loaded.js';
import { Card, Page } from '../../ui/page.js';
import { Table, type Column } from '../../ui/table.js';
import { Time } from '../../ui/time.js';
import { TeamName } from '../pickers.js';
import { RoleFields, roleOf } from './role-fields.js';
import { Secret } from './secret.js';

const columns: Column<ApiToken>[] = [
  { title: 'Name', cell: ({ name }) => name },
  { title: 'Role', cell: ({ role }) => role },
  { title: 'Team', cell: ({ team }) => team !== null && <TeamName team={team} /> },
  { title: 'By', cell: ({ author }) => author },
  { title: 'Made', cell: ({ createdAt }) => <Time at={createdAt} /> },
  {
    title: 'Actions',
    untitled: true,
    numeric: true,
    cell: ({ id, name }) => (
      <Ask
        label="Revoke"
        title={`Revoke ${name}?`}
        look="danger"
        act={() => send('DELETE /tokens/:id', { id })}
      >
        <p>Whatever uses this token is refused from now on.</p>
      </Ask>
    ),
  },
];

export default function TokensPage(): ReactNode {
  return (
    <Page
      title="API tokens"
      lead={
        <>
          For agents and scripts, which send one as <code>Authorization: Bearer</code>.
        </>
      }
      actions={
        <Ask
          label="Make token"
          title="Make a token"
          look="primary"
          act={(fields) =>
            send('POST /tokens', { body: { name: fields.name?.trim() ?? '', ...roleOf(fields) } })
          }
          done={({ name, token }) => <Secret what={`the token ${name}`} value={token} />}
        >
          <Field label="Name" hint="The audit log shows it as the author of whatever the token changes.">
            <input name="name" required autoComplete="off" />
          </Field>
          <RoleFields role="agent" />
        </Ask>
      }
    >
      <Card>
        <Loaded query={useReply('GET /tokens')}>
          {({ tokens }) => (
            <Table
              label="Tokens"
              rows={tokens}
              rowKey={({ id }) => id}
              columns={columns}
              empty="No tokens yet"
            />
          )}
        </Loaded>
      </Card>
    </Page>
  );
}
