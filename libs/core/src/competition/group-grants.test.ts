import fc from 'fast-check';
import { expect, test } from 'vitest';
import { grantOfGroups } from './group-grants.js';

const teams = Array.from({ length: 30 }, (_, index) => ({ number: index + 1, info: {} }));
const rules = [
  { match: 'Blue {team}', role: 'blue' },
  { match: 'Guests', role: 'blue', team: 7 },
  { match: 'cn=White Team, dc=example', role: 'staff' },
  { match: 'red-*', role: 'red' },
] as const;

test.each([
  [['BLUE 02'], { role: 'blue', team: 2 }],
  [['/Blue 20'], { role: 'blue', team: 20 }],
  [['guests'], { role: 'blue', team: 7 }],
  [['CN=White Team,DC=example'], { role: 'staff', team: null }],
  [['cn=White Team,dc=example', 'Blue 3'], { role: 'blue', team: 3 }],
  [['Blue 31', 'red-cell'], { role: 'red', team: null }],
  [['Blue', 'Blue 1x', 'Not Blue 1', 'red', 'White Team', '/other/Blue 1'], undefined],
  [[], undefined],
])('the groups %j give %j', (groups, grant) => {
  expect(grantOfGroups(groups, [...rules], teams)).toEqual(grant);
});

test("a team's group never gives another team", () => {
  fc.assert(
    fc.property(
      fc.nat(400),
      fc.constantFrom('', '0', '00'),
      fc.constantFrom('', '-captains'),
      (number, zeros, end) => {
        const grant = grantOfGroups(
          [`b${zeros}${number}${end}`],
          [{ match: 'b{team}*', role: 'blue' }],
          teams,
        );
        expect(grant?.team).toBe(number >= 1 && number <= 30 ? number : undefined);
      },
    ),
  );
});
