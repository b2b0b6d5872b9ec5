import { afterAll, afterEach, expect } from 'vitest';

/** Makes any test fail that fetches a reply of the API which does not fit its route's schema. */
export function watchReplies(): void {
  const problems = new Set<string>();
  const plainFetch = globalThis.fetch;

  globalThis.fetch = async (input, init) => {
    const reply = await plainFetch(input, init);
    const path = URL.canParse(reply.url) ? new URL(reply.url).pathname : '';
    if (!/^\/(api\/v1\/|v2\.0)/.test(path) || !reply.headers.get('content-type')?.includes('json'))
      return reply;
    // Most test files call no route, and need not load them.
    const { problemOf } = await import('./reply-check.js');
    const method = init?.method ?? (input instanceof Request ? input.method : 'GET');
    // It is not waited for, since the test may mean to read the reply slowly or in part.
    reply
      .clone()
      .json()
      .then(
        (body) => {
          const problem = problemOf(`${method.toUpperCase()} ${path}`, reply.status, body);
          if (problem) problems.add(problem);
        },
        () => undefined,
      );
    return reply;
  };

  const report = () => {
    const found = [...problems];
    problems.clear();
    if (found.length > 0) expect.fail(found.join('\n'));
  };
  afterEach(report);
  afterAll(report);
}
