import { fileURLToPath } from 'node:url';
import { static as serveFiles, Router } from 'express';

const securityHeaders = {
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; font-src 'self'; connect-src 'self'; frame-src blob:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
  'cache-control': 'no-store',
};

/** Sets the headers of every reply, and serves the built pages. Any page's path gets the one HTML file. */
export function dashboard(): Router {
  const root = fileURLToPath(new URL('./dashboard', import.meta.url));
  return Router()
    .use((_request, response, next) => {
      response.set(securityHeaders);
      next();
    })
    .use(
      '/assets',
      serveFiles(`${root}/assets`, {
        setHeaders: (response) => response.setHeader('cache-control', 'public, max-age=31536000, immutable'),
      }),
    )
    .get(/^\/(?!api\/|v2\.0|assets\/)[^.]*$/, (_request, response) =>
      response.sendFile('index.html', { root }),
    );
}
