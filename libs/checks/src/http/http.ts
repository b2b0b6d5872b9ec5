import type { Service } from '@roundcall/core';
import { z } from 'zod';
import {
  compilePattern,
  decodeText,
  expectationOptions,
  NetworkType,
  outputOptions,
  patternOption,
  textLike,
} from '@roundcall/network';
import {
  basicAuthorization,
  headersOption,
  loadUndici,
  vhostOption,
  Visit,
  withHeaders,
  type PageRequest,
} from '@roundcall/network/http';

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
      'Whether to follow up to 10 redirects on the same host; true by default. A redirect listed in `status` is not followed.',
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

/** Fills in the login and captured values, each escaped for the place where it stands. */
function requestOf(step: Step, values: Map<string, string> | undefined): PageRequest {
  const fill = (text: string, escape: (value: string) => string): string =>
    values
      ? text.replace(/\{(\w+)\}/g, (whole, name: string) =>
          values.has(name) ? escape(values.get(name) ?? '') : whole,
        )
      : text;
  const inUrl = (value: string): string => encodeURIComponent(Buffer.from(value).toString());
  let { headers, body } = step;
  headers &&= Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, fill(value, String)]));
  if (body !== undefined) {
    const given = Object.entries(headers ?? {}).find(([name]) => name.toLowerCase() === 'content-type')?.[1];
    const type = given ?? (isJson(body) ? 'application/json' : 'application/x-www-form-urlencoded');
    if (!given) headers = { ...headers, 'Content-Type': type };
    body = fill(
      body,
      /json/i.test(type)
        ? (value) => JSON.stringify(value).slice(1, -1)
        : /urlencoded/i.test(type)
          ? inUrl
          : String,
    );
  }
  return {
    method: step.method?.toUpperCase() ?? (body === undefined ? 'GET' : 'POST'),
    path: fill(step.path ?? '/', inUrl),
    headers,
    body,
    follows: (status) => step.followRedirects !== false && !accepts(step, status),
  };
}

export class Http extends NetworkType<Options> {
  static override defaultPort = 80;
  static override optionsSchema = schema;
  static override load = loadUndici;
  protected readonly tls: boolean = false;

  override async doCheck(service: Service<Options>): Promise<void> {
    this.judge(service, await this.browse(service));
  }

  private async browse(service: Service<Options>): Promise<string | undefined> {
    const { options, username, password = '' } = service;
    const { verifyTls, maxBytes, headers } = options;
    const vhost =
      options.vhost ?? (headers && Object.entries(headers).find(([name]) => /^host$/i.test(name))?.[1]);
    const visit = new Visit(service, {
      tls: this.tls,
      verifyTls,
      vhost,
      onConnect: (ok) => this.log(service, 'connect', ok),
    });
    const steps = stepsOf(options);
    let values = username === undefined ? undefined : new Map(Object.entries({ username, password }));
    const basic = username !== undefined && !JSON.stringify(steps).includes('{password}');

    for (const [index, step] of steps.entries()) {
      // The service's own expectations hold for the last reply, beside those of its step.
      const outer =
        index === steps.length - 1 && step !== options && options.path === undefined ? options : undefined;
      const judged = outer?.status === undefined ? step : { ...step, status: step.status ?? outer.status };
      const request = requestOf(judged, values);
      if (basic) request.headers = withHeaders(basicAuthorization(service), request.headers);
      const { status, output } = await visit.open(request, {
        contains: step.contains,
        matches: step.matches,
        sha256: step.sha256,
        maxBytes,
        keep: Boolean(step.capture ?? outer),
        skips: (code) => !accepts(judged, code),
      });
      const answered = `${request.method} ${step.path ?? '/'} answered ${status}`;
      const problem = accepts(judged, status)
        ? (output.mismatch() ?? (outer && output.mismatchWith(outer)))
        : undefined;
      this.log(service, 'request', accepts(judged, status) && !problem);
      if (basic && status === 401 && !accepts(judged, status))
        return `${answered}: it rejected the login for ${username}. If you changed the password, submit the change.`;
      if (!accepts(judged, status))
        return `${answered}, but ${[judged.status ?? '2xx'].flat().join(' or ')} was expected.`;
      if (problem) return `${answered}, but the page ${problem}.`;
      for (const [name, pattern] of Object.entries(step.capture ?? {})) {
        const matcher = compilePattern(pattern).matcher(decodeText(output.bytes));
        if (!matcher.find()) return `${answered}, but the page does not match /${pattern}/.`;
        (values ??= new Map()).set(name, matcher.group(Math.min(1, matcher.groupCount())) ?? '');
      }
    }
    return undefined;
  }
}

export class Https extends Http {
  static override defaultPort = 443;
  protected override readonly tls: boolean = true;
}
