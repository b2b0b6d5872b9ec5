import { fileURLToPath } from 'node:url';
import { registerBuiltInTypes } from '@roundcall/checks';
import { checkFor } from '@roundcall/core/rounds';
import { importCompetition, type ImportSettings } from '@roundcall/import';
import { afterAll } from 'vitest';
import { parse } from 'yaml';
import { Workspace } from '../engine/workspace.js';

registerBuiltInTypes();

export const workspace = new Workspace();
afterAll(() => workspace.remove());

export const fixture = (name: string) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));

/** Imports a source, which is written as YAML if it is an object. */
export async function convert(source: string | Buffer | object, settings?: ImportSettings) {
  const { text, notes, competition } = await importCompetition(workspace.write('source', source), settings);
  const { config } = competition;
  const said = (kind: string) =>
    notes
      .filter((note) => note.kind === kind)
      .map(({ message }) => message)
      .join('\n');
  return {
    text,
    notes,
    config,
    /** As it is written, without defaults. */
    file: parse(text),
    lost: said('lost'),
    changed: said('changed'),
    /** What a worker would be asked to do for each team. */
    checks: (service = 0) =>
      config.teams.map((team) => checkFor({ config, round: 1, seed: '' }, team, config.services[service]!)),
  };
}

export const refusalOf = (source: string | Buffer | object, settings?: ImportSettings) =>
  convert(source, settings).then(
    () => 'It was accepted.',
    (error) => `${error.name}: ${error.message.replaceAll(`${workspace.dir}/`, '')}`,
  );

export const environment = (matching_content: string, properties: Record<string, string> = {}) => ({
  matching_content,
  properties: Object.entries(properties).map(([name, value]) => ({ name, value })),
});

export const blueTeam = (name: string, ...services: object[]) => ({
  name,
  color: 'Blue',
  users: [],
  services: services.map((service) => ({
    name: 'one',
    check_name: 'ICMPCheck',
    host: 'box.test',
    port: 0,
    points: 1,
    environments: [environment('')],
    ...service,
  })),
});

/** A Quotient file with one team, the credlist `crew` and one box that has these checks. */
export function eventWith(checks: string, { top = '', address = '10.0._.5' } = {}): string {
  workspace.write('credlists/crew.csv', 'alice,wonderland\n');
  return `${top}
[[CredlistSettings.Credlist]]
CredlistName = "crew"
CredlistPath = "crew.csv"
[[Team]]
Name = "team1"
Pw = "secret"
[[Box]]
Name = "box"
IP = "${address}"
${checks}`;
}
