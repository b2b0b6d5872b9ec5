import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { SignIn } from '../account/sign-in.js';
import { homes, useSession, type Role } from '../api/session.js';
import { Empty, Loaded } from '../ui/loaded.js';
import { Page } from '../ui/page.js';

/** Asks a visitor to sign in where they stand, so that a shared link still leads to its page. */
export function Gate({ roles, children }: { roles?: Role[]; children: ReactNode }): ReactNode {
  const session = useSession();
  if (!roles) return children;
  return (
    <Loaded query={session}>
      {(user) => {
        if (!user) return <SignIn why="This page needs an account." />;
        if (roles.includes(user.role)) return children;
        return (
          <Page title="Not your page">
            <Empty
              title={`This page is for ${new Intl.ListFormat('en').format(roles)} users, and ${user.username} is ${user.role}`}
            >
              <Link href={homes[user.role]}>Go to your own page</Link>
            </Empty>
          </Page>
        );
      }}
    </Loaded>
  );
}
