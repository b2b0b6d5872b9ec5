import { useState, type ReactNode } from 'react';
import { Link } from 'wouter';
import type { User } from '@roundcall/routes';
import { send, useReply } from '../../api/routes.js';
import { useUser } from '../../api/session.js';
import { Ask } from '../../ui/ask.js';
import { Field } from '../../ui/form.js';
import { Loaded } from '../../ui/loaded.js';
import { Card, Page } from '../../ui/page.js';
import { Table, type Column } from '../../ui/table.js';
import { Time } from '../../ui/time.js';
import { TeamName } from '../pickers.js';
import { RoleFields, roleOf } from './role-fields.js';
import { Secret } from './secret.js';

const showPassword = ({ user, password }: { user: User; password?: string }): ReactNode =>
  password && <Secret what={`the password of ${user.username}`} value={password} />;

const passwordField = (
  <Field label="Password" hint="8 characters or more. Leave it empty to have one generated.">
    <input name="password" type="password" minLength={8} autoComplete="new-password" />
  </Field>
);

function Actions({ id, username, role, team, inFile, inDirectory }: User): ReactNode {
  // Each of these would sign the user out before they saw the outcome.
  if (useUser()?.username === username)
    return (
      <div className="row">
        <Link href="/account">Your account</Link>
      </div>
    );
  if (inDirectory)
    return (
      <div className="row">
        <Ask label="Sign out" title={`Sign ${username} out?`} act={() => send('DELETE /users/:id', { id })}>
          <p>The user can sign in again, unless the directory's groups change.</p>
        </Ask>
      </div>
    );
  return (
    <div className="row">
      <Ask
        label="Set password"
        title={`Set the password of ${username}`}
        act={({ password }) =>
          send('PUT /users/:id/password', { id, body: { password: password || undefined } })
        }
        done={showPassword}
      >
        <p className="muted">This signs the user out everywhere.</p>
        {passwordField}
      </Ask>
      {!inFile && (
        <>
          <Ask
            label="Change role"
            title={`Change the role of ${username}`}
            act={(fields) => send('PATCH /users/:id', { id, body: roleOf(fields) })}
          >
            <RoleFields role={role} team={team} />
          </Ask>
          <Ask
            label="Remove"
            title={`Remove ${username}?`}
            look="danger"
            act={() => send('DELETE /users/:id', { id })}
          >
            <p>The user is signed out, and cannot sign in again.</p>
          </Ask>
        </>
      )}
    </div>
  );
}

const columns: Column<User>[] = [
  { title: 'Username', cell: ({ username }) => username },
  { title: 'Role', cell: ({ role }) => role },
  { title: 'Team', cell: ({ team }) => team !== null && <TeamName team={team} /> },
  {
    title: 'Made in',
    cell: ({ inFile, inDirectory }) =>
      inFile ? 'Competition file' : inDirectory ? 'Directory' : 'Dashboard',
  },
  {
    title: 'Last sign-in',
    cell: ({ lastLoginAt }) =>
      lastLoginAt ? <Time at={lastLoginAt} /> : <span className="muted">Never</span>,
  },
  { title: 'Actions', untitled: true, cell: (user) => <Actions {...user} /> },
];

export default function UsersPage(): ReactNode {
  const [find, setFind] = useState('');
  return (
    <Page
      title="Users"
      lead="To remove a user of the competition file, or change its role, edit the competition."
      actions={
        <Ask
          label="Add user"
          title="Add a user"
          look="primary"
          act={(fields) =>
            send('POST /users', {
              body: {
                username: fields.username?.trim() ?? '',
                password: fields.password || undefined,
                ...roleOf(fields),
              },
            })
          }
          done={showPassword}
        >
          <Field label="Username">
            <input name="username" required autoComplete="off" autoCapitalize="none" />
          </Field>
          <RoleFields role="blue" />
          {passwordField}
        </Ask>
      }
    >
      <Card>
        <div className="row">
          <Field label="Find a user">
            <input type="search" value={find} onChange={({ target }) => setFind(target.value)} />
          </Field>
        </div>
        <Loaded query={useReply('GET /users')}>
          {({ users }) => (
            <Table
              label="Users"
              rows={users.filter(({ username }) =>
                username.toLowerCase().includes(find.trim().toLowerCase()),
              )}
              rowKey={({ id }) => id}
              columns={columns}
              empty="No users to show"
            />
          )}
        </Loaded>
      </Card>
    </Page>
  );
}
