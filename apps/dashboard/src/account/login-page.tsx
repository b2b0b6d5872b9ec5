import type { ReactNode } from 'react';
import { Redirect } from 'wouter';
import { homes, useUser } from '../api/session.js';
import { SignIn } from './sign-in.js';

export default function LoginPage(): ReactNode {
  const user = useUser();
  return user ? <Redirect href={homes[user.role]} replace /> : <SignIn />;
}
