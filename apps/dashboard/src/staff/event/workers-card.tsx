import type { ReactNode } from 'react';
import type { WorkerView } from '@roundcall/routes';
import { formatDuration, formatNumber } from '../../ui/format.js';
import { Card } from '../../ui/page.js';
import { Table } from '../../ui/table.js';

// A worker reports every second.
const worryingSilenceMs = 5000;

function WorkerState({ state, silentMs }: WorkerView): ReactNode {
  if (silentMs > worryingSilenceMs)
    return <span className="tag bad">Silent for {formatDuration(silentMs)}</span>;
  if (state === 'cut_off') return <span className="tag bad">Reaches no canary</span>;
  return state === 'ready' ? (
    <span className="tag good">Ready</span>
  ) : (
    <span className="tag warn">Stopping</span>
  );
}

export function WorkersCard({ workers }: { workers: WorkerView[] }): ReactNode {
  return (
    <Card title="Workers">
      <Table
        label="Workers"
        rows={workers}
        rowKey={({ name }) => name}
        empty="No worker is running, so every slot will be void"
        columns={[
          { title: 'Name', cell: ({ name }) => name },
          { title: 'State', cell: (worker) => <WorkerState {...worker} /> },
          { title: 'Running', numeric: true, cell: ({ running }) => formatNumber(running) },
          { title: 'Judged', numeric: true, cell: ({ checks }) => formatNumber(checks) },
        ]}
      />
    </Card>
  );
}
