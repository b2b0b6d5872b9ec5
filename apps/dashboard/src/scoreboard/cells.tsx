import { memo, type MouseEvent, type ReactNode } from 'react';
import { navigate } from 'wouter/use-browser-location';
import type { BoardService } from '@roundcall/core/scoring';
import { formatPercent } from '../ui/format.js';
import { nameOfStatus } from '../ui/status.js';

// Thousands of the router's own links would each listen to the address.
function follow(event: MouseEvent<HTMLAnchorElement>): void {
  if (event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  navigate(event.currentTarget.href);
}

/** One service of one team. A link is no tab stop: the keyboard goes through the team's name instead. */
const Cell = memo(function Cell({
  name,
  status,
  uptime,
  uptimes,
  href,
}: BoardService & { uptimes: boolean; href?: string }): ReactNode {
  const text = status ? `${nameOfStatus(status)}, ${formatPercent(uptime)} uptime` : nameOfStatus(status);
  const mark = {
    className: `mark ${status ?? ''}`,
    'aria-label': text,
    title: `${name}: ${text}`,
    children: uptimes && status && formatPercent(uptime),
  };
  return (
    <td>
      {href ? <a {...mark} href={href} tabIndex={-1} onClick={follow} /> : <span {...mark} role="img" />}
    </td>
  );
});

interface CellsProps {
  /** Every service's name. A team may lack some. */
  columns: string[];
  services: BoardService[];
  uptimes: boolean;
  linkTo?: (service: string) => string;
}

export function Cells({ columns, services, uptimes, linkTo }: CellsProps): ReactNode {
  const own = new Map(services.map((service) => [service.name, service]));
  return columns.map((name) => {
    const service = own.get(name);
    return service ? (
      <Cell key={name} {...service} uptimes={uptimes} href={linkTo?.(name)} />
    ) : (
      <td key={name} />
    );
  });
}
