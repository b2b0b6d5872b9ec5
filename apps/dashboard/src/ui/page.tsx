import { useEffect, useId, type ReactNode } from 'react';
import { setTitle } from './title.js';

export function useTitle(title: string): void {
  useEffect(() => setTitle({ page: title }), [title]);
}

export function Page({
  title,
  lead,
  actions,
  narrow,
  children,
}: {
  title: string;
  narrow?: boolean;
  lead?: ReactNode;
  actions?: ReactNode;
  children?: ReactNode;
}): ReactNode {
  useTitle(title);
  return (
    <div className={narrow ? 'page narrow' : 'page'}>
      <header>
        <div>
          <h1>{title}</h1>
          {lead && <p className="muted">{lead}</p>}
        </div>
        {actions && <div className="row">{actions}</div>}
      </header>
      {children}
    </div>
  );
}

export function Card({
  title,
  actions,
  children,
}: {
  title?: string;
  actions?: ReactNode;
  children?: ReactNode;
}): ReactNode {
  const id = useId();
  return (
    <section className="card" aria-labelledby={title && id}>
      {(title ?? actions) && (
        <header>
          {title && <h2 id={id}>{title}</h2>}
          {actions && <div className="row">{actions}</div>}
        </header>
      )}
      {children}
    </section>
  );
}

export function Figures({ items }: { items: { label: string; value: ReactNode }[] }): ReactNode {
  return (
    <dl className="figures">
      {items.map(({ label, value }) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}
