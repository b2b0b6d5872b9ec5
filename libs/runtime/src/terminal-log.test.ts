import { expect, test } from 'vitest';
import { terminalLine } from './terminal-log.js';

test("a server's text stays on its line, and cannot steer the terminal", () => {
  const time = new Date(2027, 2, 6, 9, 5, 0).toISOString();
  expect(
    terminalLine(JSON.stringify({ level: 'warn', time, name: 'worker', msg: 'a\n\x1b[2Jb', team: 3 })),
  ).toBe('09:05:00 warning: a \\x1b[2Jb team=3\n');
});
