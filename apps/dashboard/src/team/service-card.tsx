import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { TeamService } from '@roundcall/routes';
import { historyLink } from '../shell/links.js';
import { formatNumber, formatPercent, plural } from '../ui/format.js';
import { Card } from '../ui/page.js';
import { ShareBar } from '../ui/share-bar.js';
import { StatusBadge, statusNames } from '../ui/status.js';
import { SelfTest } from './self-test.js';

const stripLength = 30;

function Strip({ recent }: Pick<TeamService, 'recent'>): ReactNode {
  const down = recent.filter(({ status }) => status === 'down').length;
  return (
    <div
      className="strip"
      role="img"
      aria-label={`Down in ${down} of the last ${plural(recent.length, 'round')}`}
    >
      {Array.from({ length: stripLength }, (_, index) => {
        const slot = recent[index - stripLength + recent.length];
        return (
          <span
            key={index}
            className={slot?.status}
            title={slot && `Round ${slot.round}: ${statusNames[slot.status]}`}
          />
        );
      })}
    </div>
  );
}

function Sla({ sla }: Pick<TeamService, 'sla'>): ReactNode {
  if (!sla || sla.penalty === 0) return null;
  const { threshold, penalty, streak } = sla;
  const cost = plural(penalty, 'point');
  if (streak === 0)
    return (
      <p className="muted">
        SLA: {cost} off for {plural(threshold, 'round')} down in a row.
      </p>
    );
  const left = threshold - streak;
  return (
    <div className="sla">
      <ShareBar counts={{ down: streak, left }} />
      {left === 1 ? `Down next round costs ${cost}.` : `${left} more rounds down cost ${cost}.`}
    </div>
  );
}

export function ServiceCard({
  team,
  service,
  base,
}: {
  team: number;
  service: TeamService;
  base: string;
}): ReactNode {
  const { name, type, host, port, enabled, last, pool } = service;
  const status = enabled ? (last?.status ?? null) : null;
  return (
    <div className={`service-card ${status ?? ''}`}>
      <Card
        title={name}
        actions={enabled ? <StatusBadge status={status} /> : <span className="tag">Not scored now</span>}
      >
        <p className="muted address">
          {type} on {host}
          {port !== null && `, port ${port}`} · {plural(service.worth, 'point')} a round
        </p>
        {status === 'void' && (
          <p className="why">This round was not judged, so it does not count against you.</p>
        )}
        {(status === 'down' || status === 'partial') && (
          <p className="why">
            {last?.error ??
              `The check gave ${formatNumber(last?.points ?? 0)} of ${plural(service.worth, 'point')}.`}
          </p>
        )}
        {enabled && <Sla sla={service.sla} />}
        <Strip recent={service.recent} />
        <div className="row foot">
          <dl className="facts">
            <div>
              <dt>Uptime</dt>
              <dd>{service.recent.length > 0 || service.points > 0 ? formatPercent(service.uptime) : '–'}</dd>
            </div>
            <div>
              <dt>Points</dt>
              <dd>{formatNumber(service.points)}</dd>
            </div>
            {service.penalties > 0 && (
              <div>
                <dt>Penalties</dt>
                <dd>{formatNumber(-service.penalties)}</dd>
              </div>
            )}
          </dl>
          {pool !== null && status === 'down' && <Link href={`${base}/changes`}>Submit a password</Link>}
          <Link href={historyLink(base, name)} aria-label={`History of ${name}`}>
            History
          </Link>
          <SelfTest team={team} service={name} />
        </div>
      </Card>
    </div>
  );
}
