import { dnsQuestion } from '../options.js';
import { escapePattern, expectation, rewritePattern } from '../patterns.js';
import { eachOf, type Convert } from './check.js';
import { withIdentifier } from './identifier.js';

export const dns: Convert = (at, { identifier, host }) => {
  const options = eachOf(at, 'Record', (record) => {
    const kind = record.needed('Kind').toUpperCase();
    // Names such as _ldap._tcp and _dmarc have underscores of their own.
    const filled = (text: string): string =>
      ['SRV', 'TXT'].includes(kind)
        ? text.replace(/(?<=[^.])_|_(?![a-z])/gi, identifier)
        : withIdentifier(text, identifier);
    const question = dnsQuestion(filled(record.needed('Domain')), kind, record);
    const answers = record.texts('Answer').map(filled);
    if (question && kind !== 'A')
      record.changed(
        `The ${kind} record is now compared with its Answer. ${at.engine} can match only A records.`,
      );
    if (answers.length <= 1) return question && { ...question, answers: answers[0] };
    // One of Quotient's answers is enough, while `answers` wants them all.
    const choices = answers.map((answer) =>
      answer
        .replace(/\.$/, '')
        .split(/(\{team[^}]*\})/)
        .map((part, index) => (index % 2 ? part : escapePattern(part)))
        .join(''),
    );
    return question && { ...question, matches: `(?im)(^| )(${choices.join('|')})$` };
  });
  if (Object.keys(options).length > 0) return { type: 'dns', options };
  at.lost(
    'No Record is left to ask for. The service is written with "enabled: false": give it a query, then enable it.',
  );
  return { type: 'dns', options: { query: host }, disabled: true };
};

const databases = new Map(
  Object.entries({
    mysql: 'mysql',
    mariadb: 'mysql',
    postgres: 'postgres',
    postgresql: 'postgres',
    mssql: 'mssql',
    sqlserver: 'mssql',
  }),
);

export const sql: Convert = (at) => {
  const type = databases.get((at.text('Kind') || 'mysql').toLowerCase());
  if (!type) at.refuse('"Kind" must be mysql, postgres or mssql.', 'Kind');
  const options = eachOf(at, 'Query', (entry) => {
    const [database, query, output, isPattern] = [
      entry.text('Database') || undefined,
      entry.text('Command'),
      entry.text('Output'),
      entry.flag('UseRegex'),
    ];
    if (output && !query) entry.lost('Output: it counts only with a Command.', 'Output');
    if (!output || !query) return { database, query: query || undefined };
    // Quotient looks at the first value of each row. Here a row is a line, with tabs between its values.
    if (isPattern && !output.startsWith('^'))
      entry.changed('The pattern is now sought in whole rows, not only in their first column.', 'Output');
    const pattern = isPattern
      ? rewritePattern(output, { $: '(?:\\t|$)' })
      : `^ *${escapePattern(output)} *(\\t|$)`;
    return { database, query, ...expectation(/[$^]/.test(pattern) ? `(?m)${pattern}` : pattern, entry) };
  });
  return { type: type ?? 'mysql', login: true, options };
};
