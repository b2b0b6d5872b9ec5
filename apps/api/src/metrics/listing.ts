import type { Request } from 'express';
import type { Listing } from '@roundcall/routes';
import type { Page, Paging } from '@roundcall/store/metrics';
import { Refusal } from '../http/refusals.js';

/** An offset of digits alone is a count of rows. Any other names the last row of the page before. */
export function pagingOf<Cursor>(
  { offset, limit }: { offset?: string | undefined; limit: number },
  cursorOf: (offset: string) => Cursor | undefined,
): Paging<Cursor> {
  if (offset === undefined) return { limit };
  if (/^\d{1,9}$/.test(offset)) return { limit, skip: Number(offset) };
  const after = cursorOf(offset);
  if (after === undefined)
    throw new Refusal(422, 'offset must be as in a "next" link, or the number of rows to skip.');
  return { limit, after };
}

/** For lists of words. The prefix keeps a word such as "12" from being read as a count. */
export const words = {
  offsetOf: (word: string): string => `after:${word}`,
  cursorOf: (offset: string): string => offset.replace(/^after:/, ''),
};

/** As the caller wrote it. */
export function urlOf(request: Request): URL {
  const scheme = /^https\b/.test(request.get('x-forwarded-proto') ?? '') ? 'https' : request.protocol;
  const origin = `${scheme}://${request.get('host')}`;
  return new URL(request.originalUrl, URL.canParse(origin) ? origin : 'http://localhost');
}

export function listingOf<Item, Element>(
  request: Request,
  { items, more }: Page<Item>,
  offsetOf: (last: Item) => string,
  elements: Element[],
): Listing<Element> {
  const url = urlOf(request);
  const links: Listing<Element>['links'] = [{ rel: 'self', href: url.href }];
  const last = items.at(-1);
  if (more && last !== undefined) {
    url.searchParams.set('offset', offsetOf(last));
    links.push({ rel: 'next', href: url.href });
  }
  return { links, elements };
}
