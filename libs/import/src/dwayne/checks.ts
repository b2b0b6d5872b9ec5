import { escapePattern, expectation } from '../patterns.js';
import { eachOf, type Convert } from '../quotient/check.js';
import { checks as shared } from '../quotient/checks.js';

const sql: Convert = (at) => {
  if ((at.text('Kind') || 'mysql').toLowerCase() !== 'mysql') at.refuse('"Kind" must be mysql.', 'Kind');
  const options = eachOf(at, 'Query', (entry) => {
    const database = entry.text('Database') || undefined;
    const [output, contains, isPattern] = [
      entry.text('Output'),
      entry.flag('Contains'),
      entry.flag('UseRegex'),
    ];
    // Opening the database shows that it exists.
    if (entry.flag('DatabaseExists')) return { database };
    const query = `SELECT ${entry.needed('Column')} FROM ${entry.needed('Table')}`;
    const literal = output && escapePattern(output);
    // It looks at each row alone, and here a row is a line.
    const pattern = isPattern ? output : contains ? literal : literal && `^ *${literal} *$`;
    return { database, query, ...expectation(!contains && pattern ? `(?m)${pattern}` : pattern, entry) };
  });
  return { type: 'mysql', login: true, options };
};

const smtp: Convert = (at) => {
  at.drop('Body', 'the check writes its own message.');
  at.changed('The check now logs in only if the server offers a login.');
  const options = {
    from: at.text('Sender') || undefined,
    to: at.needed('Receiver'),
    tls: at.flag('Encrypted'),
  };
  return { type: 'smtp', port: 25, login: true, options };
};

const irc: Convert = (at) => {
  at.drop(
    ['Command', 'Channel', 'Stringmatch', 'Nick', 'Msgcode'],
    'there is no IRC type, so the check only connects.',
  );
  return { type: 'tcp', port: 6667 };
};

const { Custom: Cmd, ...alike } = shared;

/** By the name of the table under `box`. Quotient took over most of them unchanged. */
export const checks: Record<string, Convert> = {
  ...alike,
  Cmd,
  Irc: irc,
  Smtp: smtp,
  Sql: sql,
  Web: (at, setting) => ({ ...shared.Web(at, setting), port: 80 }),
};
