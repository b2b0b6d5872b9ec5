import type { Credentials } from '@roundcall/core';
import type { Options } from '../converted.js';
import { oneOf } from '../options.js';
import type { Section } from '../section.js';

export interface Setting {
  /** The configuration's folder. */
  folder: string;
  /** The folder in it that holds keys. */
  keyFolder: string;
  /** The template that `_` stands for. */
  identifier: string;
}

export interface ConvertedCheck {
  type: string;
  /** Quotient's default. */
  port?: number;
  options?: Options;
  /** Whether the check uses its credlists. */
  login?: boolean;
  /** The login of a check that has no credlist. */
  guest?: Credentials;
  disabled?: boolean;
}

export type Convert = (at: Section, setting: Setting & { host: string; hasLogin: boolean }) => ConvertedCheck;

export function eachOf(
  at: Section,
  key: string,
  convert: (entry: Section) => Options | undefined,
  shared: Options = {},
): Options {
  const sets = at
    .sections(key)
    .map(convert)
    .filter((set) => set !== undefined);
  return oneOf((sets.length > 0 ? sets : [{}]).map((set) => ({ ...set, ...shared })));
}
