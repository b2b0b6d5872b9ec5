import type { ReactNode } from 'react';
import { signIn } from '../api/session.js';
import { useAction } from '../api/use-api.js';
import { Field, Form, type Fields } from '../ui/form.js';
import { useTitle } from '../ui/page.js';

export function SignIn({ why }: { why?: string }): ReactNode {
  useTitle('Sign in');
  const action = useAction(({ username = '', password = '' }: Fields) => signIn(username.trim(), password));
  return (
    <div className="page narrow">
      <div className="card">
        <h1>Sign in</h1>
        <p className="muted">{why} Staff give each team its username and password.</p>
        <Form action={action} submit="Sign in" onSubmit={action.run}>
          <Field label="Username">
            <input
              name="username"
              required
              autoFocus
              autoComplete="username"
              autoCapitalize="none"
              spellCheck={false}
            />
          </Field>
          <Field label="Password">
            <input name="password" type="password" required autoComplete="current-password" />
          </Field>
        </Form>
      </div>
    </div>
  );
}
