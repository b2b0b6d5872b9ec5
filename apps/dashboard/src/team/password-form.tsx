import { useRef, useState, type ReactNode } from 'react';
import type { TeamPool } from '@roundcall/routes';
import { send } from '../api/routes.js';
import { useAction } from '../api/use-api.js';
import { Field, Form } from '../ui/form.js';
import { plural } from '../ui/format.js';
import { Notice } from '../ui/notice.js';
import { Card } from '../ui/page.js';
import { Table } from '../ui/table.js';

export function PasswordForm({ team, pool }: { team: number; pool: TeamPool }): ReactNode {
  const [text, setText] = useState('');
  const picker = useRef<HTMLInputElement>(null);
  const submit = useAction(async () => {
    const file = picker.current?.files?.[0];
    // A browser refuses to read a file that was saved again after it was picked, so each try picks anew.
    if (picker.current) picker.current.value = '';
    if (file && text.trim())
      throw new Error(
        'You gave both a list and a file. Empty the list to send a file, or submit again to send the list.',
      );
    if (!file && !text.trim()) throw new Error('Paste a list or choose a file first.');
    // The file goes as it is, since the engine knows every encoding and separator.
    const body = new Blob([file ?? text], { type: 'text/csv' });
    const reply = await send('PUT /teams/:team/pools/:pool', { team, pool: pool.name, body });
    setText('');
    return reply;
  });
  return (
    <Card
      title={pool.services.length > 0 ? `Passwords for ${pool.services.join(', ')}` : 'Passwords'}
      actions={<span className="muted">Pool: {pool.name}</span>}
    >
      <p className="muted">
        The engine signs in with these accounts. Change a password on your server, then submit it here.
        Accounts that you leave out keep their passwords.
      </p>
      <div className="pool">
        <Form action={submit} submit="Submit passwords" onSubmit={() => submit.run()}>
          <Field
            label="Paste a list"
            hint="One username and password a line. Put a password in double quotes if it holds a comma."
          >
            <textarea
              className="mono"
              rows={6}
              value={text}
              onChange={({ target }) => setText(target.value)}
              placeholder={`${pool.users[0]?.username ?? 'alice'},new-password`}
              spellCheck={false}
              autoCapitalize="none"
              autoComplete="off"
            />
          </Field>
          <Field label="Or choose a file">
            <input type="file" ref={picker} />
          </Field>
          {submit.result && (
            <Notice tone="good">
              Saved {plural(submit.result.changed, 'password')}, in use from round {submit.result.fromRound}.
            </Notice>
          )}
          {submit.result?.warnings && <Notice tone="warn">{submit.result.warnings.join(' ')}</Notice>}
        </Form>
        <div className="stack">
          <Table
            label={`Accounts of ${pool.name}`}
            rows={pool.users}
            rowKey={({ username }) => username}
            pageSize={10}
            empty="No accounts"
            columns={[
              { title: 'Account', cell: ({ username }) => <code>{username}</code> },
              {
                title: 'Password',
                cell: ({ changed }) =>
                  changed ? <span className="tag good">Changed</span> : <span className="tag">Original</span>,
              },
            ]}
          />
        </div>
      </div>
    </Card>
  );
}
