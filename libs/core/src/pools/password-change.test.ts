import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decodeText, InputError } from '@roundcall/input';
import { decodePasswordList, parsePasswordList, PasswordListError, readPasswordChange } from './index.js';

const usernames = ['alice', 'bob', 'CORP\\carol', 'zoë'];

function problemsOf(list: Parameters<typeof readPasswordChange>[0], known = usernames) {
  try {
    readPasswordChange(list, known);
  } catch (error) {
    if (error instanceof PasswordListError) return error.problems;
    throw error;
  }
  throw new Error('The list was accepted.');
}

describe('a password change', () => {
  const encodings = [
    (text: string) => Buffer.from(text),
    (text: string) => Buffer.from(`\ufeff${text}`),
    (text: string) => Buffer.from(text, 'utf16le'),
    (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le'),
    (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  ];

  test('reads the same however it was saved', () => {
    const password = fc.string({ unit: fc.constantFrom(...`,;:\t"' \\=#007aZé漢🙂`), minLength: 1 });
    const logins = fc.uniqueArray(fc.record({ username: fc.constantFrom(...usernames), password }), {
      minLength: 1,
      selector: ({ username }) => username,
    });
    const saving = fc.record({
      separator: fc.constantFrom(',', ';', '\t', ':'),
      newline: fc.constantFrom('\n', '\r\n', '\r'),
      header: fc.constantFrom([], ['username', 'password'], ['User Name', 'New Password'], ['LOGIN', 'PW']),
      quoteAll: fc.boolean(),
      gap: fc.constantFrom('none', 'blank', 'spaces', 'separator'),
      lastNewline: fc.boolean(),
      encode: fc.constantFrom(...encodings),
    });
    fc.assert(
      fc.property(
        logins,
        saving,
        (list, { separator, newline, header, quoteAll, gap, lastNewline, encode }) => {
          const cell = (text: string) =>
            quoteAll || text.includes(separator) || /"|^\s|\s$/.test(text)
              ? `"${text.replaceAll('"', '""')}"`
              : text;
          const empty = { none: [], blank: [''], spaces: ['  '], separator: [separator] }[gap];
          const lines = [header, ...list.map(({ username, password }) => [username, password])]
            .filter((cells) => cells.length > 0)
            .flatMap((cells) => [...empty, cells.map(cell).join(separator)]);
          const bytes = encode(lines.join(newline) + (lastNewline ? newline : ''));
          expect(readPasswordChange(decodeText(bytes, 'The list'), usernames)).toEqual(list);
        },
      ),
      { numRuns: 1000 },
    );
  });

  test('refuses any other text with an error for the user', () => {
    const unit = fc.constantFrom('alice', 'bob', 'password', 'sep=', ...',;:\t" \nx');
    fc.assert(
      fc.property(fc.string({ unit, maxLength: 30 }), (text) => {
        let logins;
        try {
          logins = readPasswordChange(text, usernames);
        } catch (error) {
          return error instanceof InputError;
        }
        return logins.every(({ username, password }) => usernames.includes(username) && password !== '');
      }),
      { numRuns: 2000 },
    );
  });

  test.each([
    ['spaces around the values', ' alice , two words ', 'two words'],
    ['a quote inside an unquoted password', 'alice,5"disk', '5"disk'],
    ['the other separators inside a password', 'alice:a,b;c', 'a,b;c'],
    ['a username in another case', 'ALICE,007', '007'],
    ['columns in the order of the header', 'Note,Password,Username\nnew,007,alice', '007'],
    ["Excel's line that names the separator", 'sep=|\nalice|a,b', 'a,b'],
    ['an empty column on every row', 'username,password,\nalice,007,', '007'],
    ['a row that is repeated', 'alice,007\nalice,007', '007'],
  ])('takes %s', (_, text, password) => {
    expect(readPasswordChange(text, usernames)).toEqual([{ username: 'alice', password }]);
  });

  test('finds a user whose accent was saved as a mark of its own', () => {
    expect(readPasswordChange('zoe\u0308,x', usernames)).toEqual([{ username: 'zoë', password: 'x' }]);
  });

  test('reads Windows-1252 and says so', () => {
    const said: unknown[] = [];
    const text = decodePasswordList(Buffer.from('alice,x\r\nbob,caf\xe9\x80', 'latin1'), (...note) =>
      said.push(...note),
    );
    expect([text, ...said]).toEqual([
      'alice,x\nbob,café€',
      2,
      expect.stringContaining('read as Windows-1252'),
    ]);
  });

  test.each([
    ['a,caf\xc3\xa9\nbob,caf\xe9', /^Row 2: .*other parts of the file are/],
    ['a,x\nbob,\xef\xe0\xf0\xee\xeb\xfc', /^Row 2: .*neither UTF-8 nor Windows-1252/],
  ])('does not guess the code page of %j', (bytes, message) => {
    expect(() => decodePasswordList(Buffer.from(bytes, 'latin1'), () => {})).toThrow(message);
  });

  test('tells an account called "user" from a header', () => {
    expect(readPasswordChange('user,password', ['user'])).toEqual([
      { username: 'user', password: 'password' },
    ]);
    expect(readPasswordChange('user,password\nuser,new', ['user'])).toEqual([
      { username: 'user', password: 'new' },
    ]);
  });

  test.each([
    ['an unknown user', 'mallory,s3cret', /"mallory" is not in this pool, which has alice, bob/],
    ['an unquoted separator', 'bob,s3cret,more', /3 values/],
    ['a last separator that may be in the password', 'bob,s3cret,', /ends in ","/],
    ['another separator', 'bob;s3cret', /needs a username and a password/],
    ['two separators', 'bob:s3cret,more', /its user is not in this pool/],
    ['swapped columns', 's3cret,bob', /username must come first/],
    ['no password', 'bob,', /its password is empty/],
    ['no username', ',s3cret', /its username is empty/],
    ['an open quote', 'bob,"s3cret', /quotes do not pair up/],
    ['text after a quote', 'bob,"s3cret"more', /quotes do not pair up/],
    ['two passwords for one user', 'Alice,s3cret', /row 1 another password/],
    ['a control character', 'bob,s3cret\x1b', /control character/],
    ['a long password', `bob,${'s3cret'.repeat(200)}`, /longer than 1024/],
  ])('refuses %s, and names the row but not the password', (_, line, message) => {
    const problems = problemsOf(`alice,fine\n\n${line}\nzoë,fine`);
    expect(problems).toEqual([{ row: 3, message: expect.stringMatching(message) }]);
    expect(problems[0]!.message).not.toContain('s3cret');
  });

  test('refuses a line break in a password from JSON', () => {
    expect(problemsOf([{ username: 'bob', password: 'x\r\nQUIT' }])).toMatchObject([{ row: 1 }]);
  });

  test('does not guess between users who differ only in case', () => {
    expect(problemsOf('ROOT,x', ['root', 'Root'])).toMatchObject([{ row: 1 }]);
  });

  test('refuses a list with no passwords', () => {
    expect(() => readPasswordChange('username,password\n\n', usernames)).toThrow(
      'The list has no passwords.',
    );
  });
});

test("a pool's own list holds up to 10,000 rows", () => {
  const list = (count: number) =>
    Array.from({ length: count }, (_, at) => `user${at},"a,""${at}"`).join('\n');
  expect(parsePasswordList(list(10_000), () => {}).at(-1)).toEqual({
    row: 10_000,
    username: 'user9999',
    password: 'a,"9999',
  });
  expect(() => parsePasswordList(list(10_001))).toThrow('Row 10001: a list holds at most 10000 rows.');
});
