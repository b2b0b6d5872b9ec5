import { z } from 'zod';
import { textLike } from '../matching/options.js';

export const vhostOption = textLike(
  /^([\w.-]+|\[[\da-f:]+\])(:\d+)?$/i,
  'Give a host name alone, such as www.example.com.',
)
  .optional()
  .describe('The name to ask for, in the Host header and in TLS. The connection still goes to `host`.');

export const headersOption = z
  .record(
    z
      .string()
      .regex(/^[\w!#$%&'*+.^`|~-]+$/, 'This is not a header name.')
      .refine(
        (name) => !/^(content-length|transfer-encoding|keep-alive|upgrade|expect)$/i.test(name),
        'The check sets this header itself.',
      ),
    z.string().regex(/^[\t\x20-\x7e\x80-\xff]*$/, 'A header holds one line of Latin-1 text.'),
  )
  .optional()
  .describe('Request headers, which replace the defaults of the same name.');
