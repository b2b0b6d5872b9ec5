import { useState, type ReactNode } from 'react';
import { Icon } from '../ui/icon.js';
import { NavLink } from './nav-link.js';
import { pages } from './pages.js';

const headings = [...new Set(pages.flatMap(({ menu }) => menu ?? []))];

export function StaffMenu(): ReactNode {
  // Only a narrow screen folds the menu away.
  const [open, setOpen] = useState(false);
  return (
    <nav className="staff-menu" aria-label="Staff">
      <button className="quiet" aria-expanded={open} onClick={() => setOpen(!open)}>
        <Icon name="menu" /> Menu
      </button>
      {headings.map((heading) => (
        <div key={heading} role="group" aria-label={heading} onClick={() => setOpen(false)}>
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
