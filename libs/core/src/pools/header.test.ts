import { expect, test } from 'vitest';
import { parsePasswordList } from './password-list.js';

function read(text: string) {
  const doubts: number[] = [];
  const rows = parsePasswordList(text, (row) => doubts.push(row));
  return { logins: rows.map(({ username, password }) => `${username} ${password}`), doubts };
}

test.each([
  'SamAccountName,AccountPassword\nalice,007',
  '#TYPE Selected.ADUser\n"Name","SamAccountName","Password"\n"Alice A","alice","007"',
  'First Name [Required],Email Address [Required],Password [Required]\nAlice,alice,007',
  'name,login_uri,login_username,login_password\nWiki,,alice,007',
  '"Account","Login Name","Password","Web Site"\nWiki,alice,007,',
  'Benutzername;Kennwort\nalice;007',
  'Nom d’utilisateur\u00a0;Mot\u00a0de passe\nalice;007',
  'Usuario\tContraseña\nalice\t007',
  'ユーザー名,パスワード\nalice,007',
  'Accounts: staff\nExported today,\n\nusername,password\nalice,007',
  ',uid,userPassword\n,alice,007',
  '```csv\nalice,007\n```',
])('reads the one account of %j', (text) => {
  expect(read(text)).toEqual({ logins: ['alice 007'], doubts: [] });
});

test.each(['Member Name,Access Code', 'Who,Watchword', 'Column1,Column2'])(
  'doubts the first row %s',
  (row) => {
    expect(read(`${row}\nalice,007`)).toMatchObject({ logins: { length: 2 }, doubts: [1] });
  },
);

test.each(['root,password', 'admin,changeme', 'Administrator,Passw0rd!'])(
  'takes %s for an account',
  (row) => {
    expect(read(`${row}\nalice,007`)).toMatchObject({ logins: { length: 2 }, doubts: [] });
  },
);

test('takes no account for a title', () => {
  expect(read('alice,007\nuser,password').logins).toEqual(['alice 007', 'user password']);
});

test('says that it left out a title that could be an account', () => {
  expect(read('Staff logins, March\nusername,password\nalice,007')).toEqual({
    logins: ['alice 007'],
    doubts: [1],
  });
});

test('names an unknown header with more columns as the cause', () => {
  expect(() => read('Member Name,Access Code,Room\nalice,007,1')).toThrow('Row 1: it looks like a header');
});
