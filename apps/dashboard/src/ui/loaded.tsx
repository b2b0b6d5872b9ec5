import type { ReactNode } from 'react';
import type { Query } from '../api/use-api.js';
import { Failure } from './notice.js';

export function Loading(): ReactNode {
  return (
    <div className="empty loading" role="status">
      Loading…
    </div>
  );
}

export function Empty({ title, children }: { title: string; children?: ReactNode }): ReactNode {
  return (
    <div className="empty">
      <strong>{title}</strong>
      {children}
    </div>
  );
}

/** Shows a reply once it has come, and until then why it has not. */
export function Loaded<Value>({
  query: { data, error },
  children,
}: {
  query: Query<Value>;
  children: (data: Value) => ReactNode;
}): ReactNode {
  if (data !== undefined) return children(data);
  return error ? <Failure error={error} /> : <Loading />;
}
