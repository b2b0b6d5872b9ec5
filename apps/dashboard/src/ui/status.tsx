import type { ReactNode } from 'react';
import type { Status } from '@roundcall/core';

export const statusNames: Record<Status, string> = {
  up: 'Up',
  partial: 'Partial',
  down: 'Down',
  void: 'Void',
};

export const nameOfStatus = (status: Status | null): string => (status ? statusNames[status] : 'Not checked');

export function StatusBadge({ status }: { status: Status | null }): ReactNode {
  return (
    <span className="status">
      <span className={`mark ${status ?? ''}`} />
      {nameOfStatus(status)}
    </span>
  );
}

export const statuses = Object.keys(statusNames) as Status[];

export function StatusKey(): ReactNode {
  return statuses.map((status) => <StatusBadge key={status} status={status} />);
}
