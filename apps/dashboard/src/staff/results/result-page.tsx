import type { ReactNode } from 'react';
import { Link, useParams, useSearchParams } from 'wouter';
import { useReply } from '../../api/routes.js';
import { CheckPlot } from '../../metrics/check-plot.js';
import { historyLink, roundLink, teamLink } from '../../shell/links.js';
import { plural } from '../../ui/format.js';
import { Loaded } from '../../ui/loaded.js';
import { Notice } from '../../ui/notice.js';
import { Card, Page } from '../../ui/page.js';
import { TeamName } from '../pickers.js';
import { causeNames } from '../rulings/causes.js';
import { RulingButton } from '../rulings/ruling-button.js';
import { CheckNow } from './check-now.js';
import { ResultView } from './result-view.js';

export default function ResultPage(): ReactNode {
  const params = useParams();
  const [round, team] = [Number(params.round), Number(params.team)];
  const service = useSearchParams()[0].get('service') ?? '';
  const query = useReply('GET /rounds/:round/results/:team/:service', { round, team, service });
  return (
    <Page
      title={`${service} in round ${round}`}
      lead={
        <>
          <TeamName team={team} /> ·{' '}
          <Link href={historyLink(teamLink(team), service)}>History of this service</Link> ·{' '}
          <Link href={roundLink(round)}>The whole round</Link>
        </>
      }
      actions={
        query.data && (
          <>
            <CheckNow team={team} service={service} />
            <RulingButton from={round} to={round} team={String(team)} service={service} />
          </>
        )
      }
    >
      <Loaded query={query}>
        {({ result, original, cause, attempts, ruling, penalty }) => (
          <>
            {ruling && (
              <Notice>
                Staff ruled this slot {result.status}: “{ruling.reason}”. The check itself reported{' '}
                {original.status}, for {plural(original.points, 'point')}.{' '}
                <Link href="/staff/rulings">See or undo the ruling</Link>
              </Notice>
            )}
            {cause !== null && cause !== 'staff' && (
              <Notice>The engine could not judge this slot: {causeNames[cause].toLowerCase()}.</Notice>
            )}
            {penalty > 0 && (
              <Notice tone="warn">An SLA penalty of {plural(penalty, 'point')} fell in this round.</Notice>
            )}
            <Card title="Result">
              <ResultView result={result} attempts={attempts} />
            </Card>
            <CheckPlot team={team} service={service} />
          </>
        )}
      </Loaded>
    </Page>
  );
}
