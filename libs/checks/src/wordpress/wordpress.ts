import type { Service } from '@roundcall/core';
import { z } from 'zod';
import { expectsOutput, NetworkType, outputOptions, rejectedLogin, tlsOption } from '@roundcall/network';
import {
  headersOption,
  headerValues,
  loadBrowser,
  vhostOption,
  Visit,
  withHeaders,
} from '@roundcall/network/http';
import { flawOf, flaws } from './front-page.js';

const schema = z.strictObject({
  path: z.string().default('/').describe("The site's front page, which is the output."),
  loginPath: z
    .string()
    .optional()
    .describe('The login page; `wp-login.php` beside the front page by default.'),
  vhost: vhostOption,
  headers: headersOption,
  tls: tlsOption,
  ...outputOptions,
});
type Options = z.infer<typeof schema>;

const signs = ['wp-content/', 'wp-includes/', 'wp-admin/', 'wp-json', 'wp-block-', 'content="WordPress'];

async function readFrontPage(visit: Visit, options: Options): Promise<string | undefined> {
  const { path, headers } = options;
  const reply = await visit.open({ path, headers }, { ...options, keep: true });
  const { status, output } = reply;
  const page = output.text;
  if (status >= 500 && page.includes('database connection'))
    return `GET ${path} answered ${status}: WordPress cannot reach its database.`;
  if (status >= 300) return `GET ${path} answered ${status}, but 2xx was expected.`;
  if (/\/wp-admin\/(install|setup-config)\.php/.test(visit.place.path))
    return 'WordPress shows its installer, so the site or its database is gone.';
  const flaw = flawOf(page, output.cut);
  if (
    (!flaw || flaw === 'unfinished') &&
    !signs.some((sign) => page.includes(sign)) &&
    !headerValues(reply.headers, 'link').join().includes('api.w.org')
  )
    return `GET ${path} answered ${status}, but the page does not come from WordPress.`;
  // A theme may draw the site with scripts, and then the expected text is all there is to go by.
  const problem = flaw && !(flaw === 'empty' && expectsOutput(options)) ? flaws[flaw] : output.mismatch();
  return problem && `GET ${path} answered ${status}, but the page ${problem}.`;
}

async function logIn(
  visit: Visit,
  { options, username = '', password = '' }: Service<Options>,
): Promise<string | undefined> {
  const folder = options.path
    .replace(/\?.*/, '')
    .replace(/[^/]*\.php$/, '')
    .replace(/\/$/, '');
  const path = options.loginPath ?? `${folder}/wp-login.php`;
  const { maxBytes, headers } = options;
  // The form sets a cookie that the login asks for.
  const form = await visit.open({ path, headers }, { maxBytes });
  if (form.status >= 300) return `GET ${path} answered ${form.status}, so no one can log in.`;
  const { status, headers: answered } = await visit.open(
    {
      method: 'POST',
      path: visit.place.path,
      headers: withHeaders({ 'Content-Type': 'application/x-www-form-urlencoded' }, headers),
      body: new URLSearchParams({
        log: username,
        pwd: password,
        'wp-submit': 'Log In',
        testcookie: '1',
      }).toString(),
      follows: (code) => code === 307 || code === 308,
      form: true,
    },
    { maxBytes },
  );
  if (visit.cookieNames().some((name) => name.startsWith('wordpress_logged_in'))) return undefined;
  // A site may rename that cookie, and still sends only those who got in to its dashboard.
  if (/^[^?]*\/wp-admin\//.test(headerValues(answered, 'location').join())) return undefined;
  return status >= 400 && status !== 401 && status !== 403
    ? `POST ${path} answered ${status}, so no one can log in.`
    : rejectedLogin('WordPress', username);
}

export class WordPress extends NetworkType<Options> {
  static override defaultPort = ({ tls }: Options): number => (tls ? 443 : 80);
  static override optionsSchema = schema;
  static override load = loadBrowser;

  override async doCheck(service: Service<Options>): Promise<void> {
    const visit = new Visit(service, {
      ...service.options,
      onConnect: (ok) => this.log(service, 'connect', ok),
    });
    let failure = await readFrontPage(visit, service.options);
    this.log(service, 'read', !failure);
    if (!failure && service.username !== undefined) {
      failure = await logIn(visit, service);
      this.log(service, 'login', !failure);
    }
    this.judge(service, failure);
  }
}
