// A type may reach a team somewhere other than at the service's host. What answers there is the team's too.
import { isHost, normaliseHost } from '@roundcall/input';
import type { CompetitionConfig } from '../competition/competition.js';
import type { ServiceConfig } from '../competition/schema.js';
import type { Check } from '../service-types/check.js';

const inUrl = /^[a-z][\w+.-]{0,20}:\/\/(?:[^/?#@\s]*@)?([^/?#\s]{1,270})/i;
// A bare word is not taken for a host, since most text would then be one.
const bare = /^(?=.*[.:])[\w.:[\]-]{1,270}$/;

/** The hosts that a value names at any depth, each with its port if it has one. */
function addressesIn(value: unknown): string[] {
  if (typeof value === 'object' && value !== null) return Object.values(value).flatMap(addressesIn);
  if (typeof value !== 'string') return [];
  const address = inUrl.exec(value)?.[1] ?? bare.exec(value)?.[0];
  return address ? [address.toLowerCase()] : [];
}

function hostOf(address: string): string {
  return normaliseHost(isHost(address) ? address : address.replace(/:\d+$/, ''));
}

/** Gives the hosts in a check's options and team info that are that team's alone. One that all teams have is the staff's. */
export function ownHostsIn({ teams }: CompetitionConfig, service: ServiceConfig): (check: Check) => string[] {
  const common = addressesIn(teams[0]?.info).filter((address) =>
    teams.every(({ info }) => addressesIn(info).includes(address)),
  );
  const shared = new Set([...addressesIn(service.options), ...common]);
  const ownIn = (value: unknown): string[] =>
    addressesIn(value)
      .filter((address) => !shared.has(address))
      .map(hostOf)
      .filter(isHost);
  return ({ options, team, host }) => [
    // Info may be meant for another service, so it cannot make this one's host the team's.
    ...new Set([...ownIn(options), ...ownIn(team.info).filter((other) => other !== host)]),
  ];
}
