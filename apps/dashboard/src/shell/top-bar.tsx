import type { ReactNode } from 'react';
import { Icon } from '../ui/icon.js';
import logo from './logo.svg';
import { NavLink } from './nav-link.js';
import { chooseTheme, useTheme } from './theme.js';

export function TopBar(): ReactNode {
  const other = useTheme() === 'dark' ? 'light' : 'dark';
  return (
    <header className="top-bar">
      <span className="brand">
        <img src={logo} alt="" width={24} height={24} />
        <span>roundcall</span>
      </span>
      <nav aria-label="Main">
        <NavLink href="/">Scoreboard</NavLink>
      </nav>
      <button
        className="quiet"
        aria-label={`Use the ${other} theme`}
        title={`Use the ${other} theme`}
        onClick={() => chooseTheme(other)}
      >
        <Icon name={other} />
      </button>
    </header>
  );
}
