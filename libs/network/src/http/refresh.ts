import { entities, headBytes, metaTags } from '../text/html.js';
import { headerValues } from './exchange.js';
import type { Reply } from './reply.js';

// A longer wait is a page that reloads itself, or that ends a session.
const maxWaitSeconds = 5;

/** Where a page sends a browser at once, by a Refresh header or its `<meta>` tag. */
export function refreshTarget({ headers, output, markup }: Reply): string | undefined {
  const tags = markup ? metaTags(output.start.toString('utf8', 0, headBytes)) : [];
  const tag = tags
    .find((attributes) => attributes.get('http-equiv')?.toLowerCase() === 'refresh')
    ?.get('content');
  const order = headerValues(headers, 'refresh')[0] ?? (tag && entities().decodeHTMLAttribute(tag));
  const [, seconds, url] =
    /^\s*(\d+)[\d.]*\s*[;,]\s*(?:url\s*=\s*)?['"]?([^'"]+)/i.exec(order?.slice(0, 2048) ?? '') ?? [];
  return Number(seconds) <= maxWaitSeconds ? url?.trim() : undefined;
}
