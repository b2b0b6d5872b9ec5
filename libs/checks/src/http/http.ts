import type { Service } from '@roundcall/core';
import { z } from 'zod';
import {
  encodeForForm,
  expectationOptions,
  NetworkType,
  outputOptions,
  patternOption,
  textLike,
} from '@roundcall/network';
import {
  headersOption,
  loadBrowser,
  loginRefusal,
  vhostOption,
  Visit,
  withHeaders,
  type PageRequest,
  type Reply,
} from '@roundcall/network/http';
import { capture } from './capture.js';

const statusCode = z.int().min(200).max(999);

const requestOptions = {
  path: z.string().optional().describe('The path and query to ask for; `/` by default.'),
  method: textLike(/^(?!connect$)[a-z-]+$/i, 'Give an HTTP method, such as GET or POST.')
    .optional()
    .describe('The request method: POST if there is a `body`, and GET if not.'),
  headers: headersOption,
  body: z
    .string()
    .optional()
    .describe('The request body. It is sent as a form unless it is JSON or has a Content-Type.'),
  status: z
    .union([statusCode, z.array(statusCode).min(1)], 'Give a status such as 200, or a list of them.')
    .optional()
    .describe('The status that passes, or a list of them; any 2xx by default.'),
  followRedirects: z
    .boolean()
    .optional()
    .describe(
      'Whether to follow up to 10 redirects, always on the scanned address; true by default. A redirect listed in `status` is not followed.',
    ),
};

const stepSchema = z.strictObject({
  ...requestOptions,
  ...expectationOptions,
  capture: z
    .record(z.string().regex(/^\w+$/), patternOption)
    .optional()
    .describe(
      "Patterns by name. In later steps, `{NAME}` stands for what the pattern's first group matched.",
    ),
});
type Step = z.infer<typeof stepSchema>;

const schema = z.strictObject({
  ...requestOptions,
  vhost: vhostOption,
  steps: z
    .array(stepSchema)
    .min(1)
    .max(20)
    .optional()
    .describe(
      'Requests that share cookies, as for a login. If `path` is also given it comes last; if not, the other options apply to the last step.',
    ),
  ...outputOptions,
});
type Options = z.infer<typeof schema>;

function stepsOf(options: Options): Step[] {
  const { steps, headers, followRedirects } = options;
  if (!steps) return [options];
  const all: Step[] = steps.map((step) => ({
    followRedirects,
    ...step,
    headers: withHeaders(headers ?? {}, step.headers),
  }));
  return options.path === undefined ? all : [...all, options];
}

function accepts({ status }: Step, code: number): boolean {
  if (status === undefined) return code >= 200 && code < 300;
  return typeof status === 'number' ? status === code : status.includes(code);
}

function isJson(text: string): boolean {
  try {
    return typeof JSON.parse(text) === 'object';
  } catch {
    return false;
  }
}

/** A value as the form on a page sends it: in the page's own encoding, unless the form names another. */
function inForm(value: string, page: Reply | undefined): string {
  const followsPage = /[^ -~]/.test(value) && page?.markup && !/accept-charset/i.test(page.output.text);
  const bytes = encodeForForm(value, followsPage ? page.output.encoding : undefined).toString('latin1');
  return bytes.replace(
    /[^\w.!~*'()-]/g,
    (byte) => `%${Buffer.from(byte, 'latin1').toString('hex').toUpperCase()}`,
  );
}

/** A header goes out as Latin-1, so other text is spelled in its UTF-8 bytes, as curl sends it. */
function inHeader(value: string): string {
  if (/[^\t\x20-\x7e\x80-\uffff]/.test(value))
    throw new Error(
      'A username, password or captured value holds a control character, so no header can carry it.',
    );
  return /[\u0100-\uffff]/.test(value) ? Buffer.from(value).toString('latin1') : value;
}

/** Fills in the login and captured values, each escaped for the place where it stands. */
function requestOf(
  step: Step,
  values: Map<string, string> | undefined,
  form: Reply | undefined,
): PageRequest {
  const fill = (text: string, escape: (value: string) => string): string =>
    values
      ? text.replace(/\{(\w+)\}/g, (whole, name: string) =>
          values.has(name) ? escape(values.get(name) ?? '') : whole,
        )
      : text;
  let { headers, body } = step;
  headers &&= Object.fromEntries(
    Object.entries(headers).map(([name, value]) => [name, fill(value, inHeader)]),
  );
  if (body !== undefined) {
    const given = Object.entries(headers ?? {}).find(([name]) => name.toLowerCase() === 'content-type')?.[1];
    const type = given ?? (isJson(body) ? 'application/json' : 'application/x-www-form-urlencoded');
    if (!given) headers = { ...headers, 'Content-Type': type };
    body = fill(
      body,
      /json/i.test(type)
        ? (value) => JSON.stringify(value).slice(1, -1)
        : /urlencoded/i.test(type)
          ? (value) => inForm(value, form)
          : String,
    );
  }
  return {
    method: step.method?.toUpperCase() ?? (body === undefined ? 'GET' : 'POST'),
    path: fill(step.path ?? '/', (value) => inForm(value, undefined)),
    headers,
    body,
    follows: (status) => step.followRedirects !== false && !accepts(step, status),
  };
}

export class Http extends NetworkType<Options> {
  static override defaultPort = 80;
  static override optionsSchema = schema;
  static override load = loadBrowser;
  protected readonly tls: boolean = false;

  override async doCheck(service: Service<Options>): Promise<void> {
    this.judge(service, await this.browse(service));
  }

  private async browse(service: Service<Options>): Promise<string | undefined> {
    const { options, username, password = '' } = service;
    const { verifyTls, maxBytes, headers } = options;
    const host = headers && Object.keys(headers).find((name) => /^host$/i.test(name));
    const steps = stepsOf(options);
    let values = username === undefined ? undefined : new Map(Object.entries({ username, password }));
    const logsIn = username !== undefined && !JSON.stringify(steps).includes('{password}');
    const visit = new Visit(service, {
      tls: this.tls,
      verifyTls,
      vhost: options.vhost ?? (host ? headers[host] : undefined),
      login: logsIn ? { username, password } : undefined,
      onConnect: (ok) => this.log(service, 'connect', ok),
    });
    let last: { step: Step; reply: Reply } | undefined;

    for (const [index, step] of steps.entries()) {
      const isLast = index === steps.length - 1;
      // The service's own expectations hold for the last reply, beside those of its step.
      const outer = isLast && step !== options && options.path === undefined ? options : undefined;
      const judged = outer?.status === undefined ? step : { ...step, status: step.status ?? outer.status };
      const request = requestOf(judged, values, last?.reply);
      // The visit sends that name itself, and must change it after a redirect.
      if (host && request.headers?.[host] === headers[host] && !options.vhost) delete request.headers?.[host];
      request.form = options.steps && request.method !== 'GET' && request.method !== 'HEAD';
      // Such as a form at /login/, asked for as /login.
      if (request.form && last && last.step.path === step.path && visit.place.path === `${request.path}/`)
        request.path = visit.place.path;
      const problemOf = (reply: Reply): string | undefined => {
        const problem = reply.output.mismatch() ?? (outer && reply.output.mismatchWith(outer));
        if (problem || !step.capture) return problem;
        for (const [name, pattern] of Object.entries(step.capture)) {
          const value = capture(pattern, reply);
          if (value === undefined) return `does not match /${pattern}/`;
          (values ??= new Map()).set(name, value);
        }
        return undefined;
      };
      let problem: string | undefined;
      request.seeksFurther = (reply) => {
        problem = accepts(judged, reply.status) ? problemOf(reply) : undefined;
        return problem !== undefined && step.followRedirects !== false;
      };
      const reply = await visit.open(request, {
        contains: step.contains,
        matches: step.matches,
        sha256: step.sha256,
        maxBytes,
        keep: Boolean(step.capture ?? outer) || (!isLast && /[^ -~]/.test(username + password)),
        skips: (code) => !accepts(judged, code),
      });
      const { status } = reply;
      const answered = `${request.method} ${step.path ?? '/'} answered ${status}`;
      this.log(service, 'request', accepts(judged, status) && !problem);
      if (logsIn && status === 401 && !accepts(judged, status))
        return loginRefusal(`${answered}: it`, username, reply.headers);
      if (!accepts(judged, status))
        return `${answered}, but ${[judged.status ?? '2xx'].flat().join(' or ')} was expected.`;
      if (problem) return `${answered}, but the page ${problem}.`;
      last = { step, reply };
    }
    return undefined;
  }
}

export class Https extends Http {
  static override defaultPort = 443;
  protected override readonly tls: boolean = true;
}
