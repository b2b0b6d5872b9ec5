import { scanHtml } from '@roundcall/network';

/** What a visitor gets in place of a site, worded to follow "the page". */
export const flaws = {
  listing: "lists WordPress's files, so index.php is gone or the server does not run it",
  source: "is WordPress's own code, so the server does not run PHP",
  notice: 'is an error notice from WordPress',
  empty: 'is empty. Check the theme',
  unfinished: "breaks off before its content ends. Look for a fatal error in PHP's log",
} as const;

const unseen = new Set(['title', 'script', 'style']);
const pictures = new Set(['img', 'svg', 'video', 'iframe']);
// Minifiers drop the last two, and a plugin that dies in the footer leaves the posts standing.
const endings = new Set(['main', 'article', 'footer', 'body', 'html']);

/** `cut` says that the page was not read to its end. */
export function flawOf(page: string, cut: boolean): keyof typeof flaws | undefined {
  if (/^\s*<\?php/.test(page)) return 'source';
  if (/<title>\s*(Index of|Directory listing for) \//i.test(page.slice(0, 1024))) return 'listing';
  let flaw: keyof typeof flaws | undefined;
  let [hidden, shows, ends] = [false, false, cut];
  scanHtml(page, {
    open(name, attributes) {
      hidden = unseen.has(name);
      shows ||= pictures.has(name);
      if (name === 'a' && /(^|\/)wp-(settings|blog-header)\.php$/.test(attributes.get('href') ?? ''))
        flaw = 'listing';
      if (attributes.get('class') === 'wp-die-message') flaw = 'notice';
    },
    close(name) {
      hidden = false;
      ends ||= endings.has(name);
    },
    text: (text) => void (shows ||= !hidden && text.trim() !== ''),
  });
  if (flaw) return flaw;
  if (!ends && page.trim() !== '') return 'unfinished';
  return shows || cut ? undefined : 'empty';
}
