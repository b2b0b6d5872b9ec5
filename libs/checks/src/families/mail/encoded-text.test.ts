import fc from 'fast-check';
import { expect, test } from 'vitest';
import { shownFolder, shownHeaders } from './encoded-text.js';

test.each([
  ['Subject: =?ISO-8859-1?Q?Caf=E9_menu?=\r\nTo: a\r\n', 'Subject: Café menu\r\n'],
  ['Subject: =?utf-8?q?a?=\r\n =?koi8-r?B?zcnS?=\r\n', 'Subject: aмир\r\n'],
  ['Subject: Tea\r\n at six\r\n', 'Subject: Tea at six\r\n'],
])('shows %j as a mail client does', (headers, shown) => {
  expect(shownHeaders(Buffer.from(headers))).toBe(shown);
});

test('shows any subject that is sent in Base64', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'grapheme' }), (text) => {
      const word = `=?UTF-8?B?${Buffer.from(`a${text}`).toString('base64')}?=`;
      expect(shownHeaders(Buffer.from(`Subject: ${word}\r\n`))).toBe(`Subject: a${text}\r\n`);
    }),
  );
});

test("shows the folder of RFC 3501's example", () => {
  expect(shownFolder('~peter/mail/&U,BTFw-/&ZeVnLIqe- &- more')).toBe('~peter/mail/台北/日本語 & more');
});
