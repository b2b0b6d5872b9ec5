import type { ReactNode } from 'react';
import { NavLink } from './nav-link.js';
import { pages } from './pages.js';

const headings = [...new Set(pages.flatMap(({ menu }) => menu ?? []))];

export function StaffMenu(): ReactNode {
  return (
    <nav className="staff-menu" aria-label="Staff">
      {headings.map((heading) => (
        <div key={heading} role="group" aria-label={heading}>
          <p aria-hidden>{heading}</p>
          {pages
            .filter(({ menu }) => menu === heading)
            .map(({ path, title }) => (
              <NavLink
                key={path}
                href={path}
                exact={pages.some((other) => other.menu && other.path.startsWith(`${path}/`))}
              >
                {title}
              </NavLink>
            ))}
        </div>
      ))}
    </nav>
  );
}
