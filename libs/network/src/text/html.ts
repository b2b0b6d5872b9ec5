import type * as Entities from 'entities/decode';
import type * as HtmlParser from 'htmlparser2';
import { lazyLibrary } from './library.js';

export const entities = lazyLibrary<typeof Entities>('entities/decode');
export const htmlParser = lazyLibrary<typeof HtmlParser>('htmlparser2');

/** Names are in lower case. Character references are left as they are written. */
export interface HtmlListener {
  open?(name: string, attributes: ReadonlyMap<string, string>): void;
  close?(name: string): void;
  text?(text: string): void;
}

/** Goes through a page's tags in linear time. Building its tree would take quadratic time for deep nesting. */
export function scanHtml(page: string, listener: HtmlListener): void {
  const attributes = new Map<string, string>();
  let [tag, attribute, value] = ['', '', ''];
  const nameAt = (start: number, end: number): string => page.slice(start, end).toLowerCase();
  const open = (): void => {
    listener.open?.(tag, attributes);
    if (attributes.size > 0) attributes.clear();
  };
  const ignore = (): void => {};
  const tokenizer = new (htmlParser().Tokenizer)(
    { decodeEntities: false },
    {
      onopentagname: (start, end) => void (tag = nameAt(start, end)),
      onattribname: (start, end) => void ([attribute, value] = [nameAt(start, end), '']),
      onattribdata: (start, end) => void (value += page.slice(start, end)),
      onattribend: () => void (attributes.has(attribute) || attributes.set(attribute, value)),
      onopentagend: open,
      onselfclosingtag: open,
      onclosetag: (start, end) => listener.close?.(nameAt(start, end)),
      ontext: (start, end) => listener.text?.(page.slice(start, end)),
      onattribentity: ignore,
      ontextentity: ignore,
      oncdata: ignore,
      oncomment: ignore,
      ondeclaration: ignore,
      onprocessinginstruction: ignore,
      onend: ignore,
    },
  );
  tokenizer.write(page);
  tokenizer.end();
}

/** How much of a page is searched for `<meta>` tags. */
export const headBytes = 16 * 1024;

/** The attributes of each `<meta>` at the start of a page, apart from those for browsers without scripts. */
export function metaTags(start: string): Map<string, string>[] {
  const tags: Map<string, string>[] = [];
  let hidden = false;
  if (/<meta/i.test(start))
    scanHtml(start, {
      open(name, attributes) {
        hidden ||= name === 'noscript';
        if (name === 'meta' && !hidden) tags.push(new Map(attributes));
      },
      close: (name) => void (hidden &&= name !== 'noscript'),
    });
  return tags;
}
