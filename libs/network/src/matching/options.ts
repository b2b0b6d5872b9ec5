import { messageOf } from '@roundcall/input';
import { z } from 'zod';
import { compilePattern } from '../text/pattern.js';

export const defaultMaxBytes = 1024 * 1024;

/** Text of the given form, or text that still holds a template such as `{info.KEY}`. */
export function textLike(form: RegExp, advice: string): z.ZodString {
  return z.string().refine((text) => form.test(text) || /\{(team|info\.)[^}]*\}/.test(text), advice);
}

export const patternOption = z
  .string()
  .max(4096)
  .superRefine((source, context) => {
    try {
      compilePattern(source);
    } catch (error) {
      context.addIssue({
        code: 'custom',
        message: `This is not an RE2 pattern, which has no lookaround or backreferences: ${messageOf(error)}`,
      });
    }
  });

/** What the output must be like. */
export const expectationOptions = {
  contains: z.string().max(65_536).optional().describe('Text that the output must hold.'),
  matches: patternOption.optional().describe('An RE2 pattern that must be found somewhere in the output.'),
  sha256: textLike(/^[\da-f]{64}$/i, 'Give the digest as 64 hexadecimal digits.')
    .optional()
    .describe('The SHA-256 digest of the whole output, in hexadecimal.'),
};

export const verifyTlsOption = z
  .boolean()
  .default(false)
  .describe('Whether the certificate must be valid and trusted.');

/** Spread these into the schema of every type that has output. */
export const outputOptions = {
  ...expectationOptions,
  maxBytes: z
    .int()
    .min(1)
    .max(64 * defaultMaxBytes)
    .default(defaultMaxBytes)
    .describe('How much output is read, counted after decompression. A match within it passes.'),
  verifyTls: verifyTlsOption,
};

export const tlsOption = z.boolean().default(false).describe('Whether the connection uses TLS.');

export interface Expectation {
  contains?: string;
  matches?: string;
  sha256?: string;
  maxBytes?: number;
}

export function expectsOutput({ contains, matches, sha256 }: Expectation): boolean {
  return Boolean(contains || matches || sha256);
}
