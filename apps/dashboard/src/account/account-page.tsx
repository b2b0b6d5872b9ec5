import type { ReactNode } from 'react';
import { send } from '../api/routes.js';
import { signOut, useUser } from '../api/session.js';
import { useAction } from '../api/use-api.js';
import { Field, Form } from '../ui/form.js';
import { Failure, Notice } from '../ui/notice.js';
import { Card, Page } from '../ui/page.js';

export default function AccountPage(): ReactNode {
  const user = useUser();
  const leave = useAction(signOut);
  const change = useAction(async (form: HTMLFormElement) => {
    const {
      current = '',
      password = '',
      again,
    } = Object.fromEntries(new FormData(form)) as Record<string, string>;
    if (password !== again) throw new Error('The two new passwords differ. Type them again.');
    await send('PUT /session/password', { body: { current, password } });
    form.reset();
    return true;
  });
  return (
    <Page
      narrow
      title={user?.username ?? 'Account'}
      lead={user?.role === 'blue' ? `Blue team ${user.team}` : `Role: ${user?.role}`}
      actions={<button onClick={() => leave.run()}>Sign out</button>}
    >
      <Failure error={leave.error} />
      <Card title="Change your password">
        <p className="muted">
          This is the password for these pages, not for a scored service. Everyone else who uses this account
          is signed out.
        </p>
        <Form action={change} submit="Change password" onSubmit={(_, form) => change.run(form)}>
          <Field label="Current password">
            <input name="current" type="password" required autoComplete="current-password" />
          </Field>
          <Field label="New password" hint="8 characters or more.">
            <input name="password" type="password" required minLength={8} autoComplete="new-password" />
          </Field>
          <Field label="New password again">
            <input name="again" type="password" required autoComplete="new-password" />
          </Field>
          {change.result && <Notice tone="good">Your password is changed.</Notice>}
        </Form>
      </Card>
    </Page>
  );
}
