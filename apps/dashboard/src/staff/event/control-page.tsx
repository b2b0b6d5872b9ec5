import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Overview } from '@roundcall/routes';
import { useReply } from '../../api/routes.js';
import { AlarmsCard } from '../../metrics/alarms-card.js';
import { Empty, Loaded } from '../../ui/loaded.js';
import { Card, Page } from '../../ui/page.js';
import { BoardSwitches } from './board-switches.js';
import { EventControls } from './event-controls.js';
import { RoundCard } from './round-card.js';
import { Warnings } from './warnings.js';
import { WorkersCard } from './workers-card.js';

function Room({ overview }: { overview: Overview }): ReactNode {
  const watch = useReply('GET /watch', { everyMs: 1000 });
  return (
    <>
      {watch.data && <Warnings watch={watch.data} overview={overview} />}
      <AlarmsCard warnings={false} />
      <div className="columns">
        <EventControls overview={overview} />
        <BoardSwitches board={overview.board} />
      </div>
      <Loaded query={watch}>
        {({ round, workers }) => (
          <div className="columns">
            <RoundCard round={round} />
            <WorkersCard workers={workers} />
          </div>
        )}
      </Loaded>
    </>
  );
}

export default function ControlPage(): ReactNode {
  return (
    <Page title="Control room">
      <Loaded query={useReply('GET /competition')}>
        {(overview) =>
          overview.version === null ? (
            <Card>
              <Empty title="There is no competition yet">
                <Link href="/staff/competition">Write or paste one</Link>
              </Empty>
            </Card>
          ) : (
            <Room overview={overview} />
          )
        }
      </Loaded>
    </Page>
  );
}
