import type { ReactNode } from 'react';
import { Link, useLocation } from 'wouter';

/** A link that marks itself on its own page and, unless `exact`, on the pages below it. */
export function NavLink({
  href,
  exact,
  children,
}: {
  href: string;
  exact?: boolean;
  children: ReactNode;
}): ReactNode {
  const [path] = useLocation();
  const current = path === href || (!exact && path.startsWith(`${href}/`));
  return (
    <Link href={href} aria-current={current ? 'page' : undefined}>
      {children}
    </Link>
  );
}
