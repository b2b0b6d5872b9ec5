import type { ReactNode } from 'react';
import { downloadUrl, useReply } from '../api/routes.js';
import { signIn } from '../api/session.js';
import { useAction } from '../api/use-api.js';
import { Field, Form, type Fields } from '../ui/form.js';
import { Notice } from '../ui/notice.js';
import { useTitle } from '../ui/page.js';

const failures = new Map([
  ['stale', 'That sign-in took too long, or began in another browser. Try again.'],
  ['denied', 'The provider did not let you in.'],
  ['group', 'You are in no group that may sign in here. Ask staff to add you to one.'],
  ['name', 'A local account has your name. Ask staff to remove it, or sign in with its own password.'],
  ['provider', "Single sign-on cannot be used just now. Try again shortly. The API's log has the cause."],
]);

export function SignIn({ why }: { why?: string }): ReactNode {
  useTitle('Sign in');
  const action = useAction(({ username = '', password = '' }: Fields) => signIn(username.trim(), password));
  const methods = useReply('GET /login/methods').data;
  const failure = failures.get(new URLSearchParams(location.search).get('failed') ?? '');
  return (
    <div className="page narrow">
      <div className="card">
        <h1>Sign in</h1>
        <p className="muted">
          {why}{' '}
          {methods?.ldap
            ? 'Use your directory account, or one that staff gave you.'
            : 'Staff give each team its username and password.'}
        </p>
        {failure && <Notice tone="bad">{failure}</Notice>}
        <Form
          action={action}
          submit="Sign in"
          onSubmit={action.run}
          beside={
            methods?.oidc && (
              <a className="button" href={downloadUrl('GET /login/oidc')}>
                Use single sign-on
              </a>
            )
          }
        >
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
