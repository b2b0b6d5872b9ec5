import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { AxeResults } from 'axe-core';
import { chromium, type BrowserContextOptions, type Page } from 'playwright-core';
import { findProgram } from './needs.js';

export interface LabBrowser {
  /** Opens the address as a new visitor, with cookies of their own. */
  visit(url: string, options?: BrowserContextOptions): Promise<Page>;
  /** Uncaught errors, breaches of the content security policy, and requests to other hosts. */
  readonly faults: string[];
  remove(): Promise<void>;
}

/** Needs `chromium`. */
export async function startBrowser(): Promise<LabBrowser> {
  const browser = await chromium.launch({
    executablePath: findProgram('chromium'),
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--no-first-run',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
    ],
  });
  const faults: string[] = [];
  return {
    faults,
    async visit(url, options) {
      const { origin } = new URL(url);
      const page = await browser.newPage({
        baseURL: origin,
        viewport: { width: 1440, height: 900 },
        ...options,
      });
      page.setDefaultTimeout(45_000);
      page.on('pageerror', (error) => faults.push(error.message));
      page.on('console', (message) => {
        if (message.text().includes('Content Security Policy')) faults.push(message.text());
      });
      page.on('request', (request) => {
        if (new URL(request.url()).origin !== origin) faults.push(`The page asked for ${request.url()}.`);
      });
      await page.goto(url);
      return page;
    },
    remove: () => browser.close(),
  };
}

/** What axe rates serious or critical on the page as it stands. */
export async function seriousFindings(page: Page): Promise<string[]> {
  if (!(await page.evaluate('"axe" in window')))
    await page.evaluate(readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8'));
  const { violations } = await page.evaluate<AxeResults>('axe.run({ resultTypes: ["violations"] })');
  return violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .flatMap(({ id, nodes }) => nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`));
}
