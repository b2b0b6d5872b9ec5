import { withQuery } from '../api/client.js';

// A service's name goes in the query, since it may hold a dot or a slash.

export const teamLink = (team: number): string => `/staff/teams/${team}`;

export const historyLink = (teamPage: string, service: string): string =>
  withQuery(`${teamPage}/history`, { service });

export const roundLink = (round: number, filter: { status?: string; service?: string } = {}): string =>
  withQuery(`/staff/rounds/${round}`, filter);

export const resultLink = ({
  round,
  team,
  service,
}: {
  round: number;
  team: number;
  service: string;
}): string => withQuery(`/staff/rounds/${round}/${team}`, { service });
