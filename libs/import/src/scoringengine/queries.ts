import { isIP } from 'node:net';
import type { Options } from '../converted.js';
import { dnsQuestion } from '../options.js';
import { literalOf } from '../patterns.js';
import type { Environment } from './environment.js';

const digWords = /status:|NOERROR|ANSWER|AUTHORITY|QUERY|flags:|Query time|SERVER:|MSG SIZE|;;|DiG/;

// What a pattern has between the fields of a record, and then all that it has before the data.
const gap = String.raw`(?:(?:\\[st]|[ \t])[*+]?|\.[*+])`;
const recordStart = (type: string): RegExp => new RegExp(`(?:^|IN|${gap})${type}(?:${gap}+|$)`);

export function lookup(environment: Environment): Options | undefined {
  const { at, words } = environment;
  const question = dnsQuestion(environment.needed('domain'), environment.needed('qtype'), at);
  if (!question) return undefined;
  if (/NXDOMAIN|REFUSED|SERVFAIL/.test(words) && !words.includes('NOERROR'))
    return void at.lost(`The query for ${String(question.query)}, which expects an error from the server.`);

  // dig prints a record as "NAME TTL IN TYPE DATA", and the check sees only the data.
  const { pattern } = environment;
  const record = String(question.record ?? 'A');
  const line = pattern.length > 300 ? null : recordStart(record).exec(pattern);
  const data = line ? pattern.slice(line.index + line[0].length) : pattern;
  const text = data.replace(/\\b|\$$/g, '').replaceAll('\\.', '.');
  const isAddress = record === 'A' || record === 'AAAA';
  if (isAddress && isIP(text)) return { ...question, answers: text };
  const fitsNoAddress = isAddress && /[g-z]/i.test(data.replace(/\\./g, ''));
  const fitsQuestion = `${String(question.query)}.`.includes(text);
  if (!data || fitsNoAddress || (!line && (fitsQuestion || digWords.test(words)))) {
    at.changed('The answer must now hold a record of the type asked for. An empty answer used to pass.');
    return { ...question, ...environment.clientOnly() };
  }
  // Names come without dig's final dot, and texts without its quotes.
  const bare = record === 'TXT' ? data.replace(/^\\?"|\\?"$/g, '') : data.replace(/\\?\.$/, '');
  return { ...question, ...environment.reply(undefined, bare) };
}

const sqlClientWords =
  /You are connected to|\brows?\??\)|rows? affected|List of |Tables_in_|^Database$|---| \| |^\^?(INSERT|UPDATE|DELETE|CREATE TABLE)\b|Changed database context/;

// The commands that psql runs itself, and queries that show the same names.
const psqlCommands = new Map([
  ['\\l', 'SELECT datname FROM pg_database'],
  ['\\list', 'SELECT datname FROM pg_database'],
  ['\\du', 'SELECT rolname FROM pg_roles'],
  ['\\dt', "SELECT tablename FROM pg_tables WHERE schemaname NOT IN ('pg_catalog', 'information_schema')"],
]);

/** The clients print the names of the columns above the rows. */
function namesColumn(pattern: string, query: string): boolean {
  const columns = /^\s*select\b(.*?)(\bfrom\b|$)/is.exec(query)?.[1] ?? '';
  const names = columns
    .replace(/'[^']*'/g, '')
    .toLowerCase()
    .match(/[a-z_]\w*/g);
  return names?.includes(literalOf(pattern)?.toLowerCase() ?? '') ?? false;
}

export function sql(environment: Environment): Options {
  const { at, pattern } = environment;
  const database = environment.optional('database');
  const command = environment.needed('command').trim();
  const query = command.startsWith('\\') ? psqlCommands.get(command.replace(/;$/, '')) : command;
  if (query === undefined) {
    at.lost(`The command ${command}, which belongs to psql. The check logs in and runs SELECT 1.`);
    return { database, ...environment.clientOnly() };
  }
  if (query !== command) at.changed(`The psql command ${command} is now a query for the same names.`);
  const test = namesColumn(pattern, query) ? environment.clientOnly() : environment.reply(sqlClientWords);
  if (Object.keys(test).length > 0)
    at.changed(
      'The pattern is now sought in the rows alone, without the names of the columns.',
      'matching_content',
    );
  return { database, query, ...test };
}

export function directory(environment: Environment): Options {
  const base = environment.optional('domain_base');
  // Earlier releases took a domain and a base, and bound as user@domain.
  const search = base
    ? { usersDn: `cn=Users,${base}`, userAttribute: 'cn', baseDn: base, filter: '(objectclass=Domain)' }
    : {
        domain: environment.needed('domain'),
        baseDn: environment.needed('base_dn'),
        filter: '(objectclass=User)',
      };
  environment.at.changed('The LDAP search must now find an entry.');
  return {
    ...search,
    attributes: ['cn'],
    tls: false,
    ...environment.reply(/result:|Success|num(Responses|Entries)|search:|LDAPv3|extended LDIF|^\^?# /),
  };
}
