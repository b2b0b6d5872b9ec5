import { appendFileSync } from 'node:fs';
import type { Reporter, TestModule } from 'vitest/node';

/** Ends the run with one plain line of counts. A file that fails to load counts as a failure. */
export default class CountReporter implements Reporter {
  onTestRunEnd(modules: readonly TestModule[], errors: readonly unknown[]): void {
    const counts = { passed: 0, failed: errors.length, skipped: 0, pending: 0 };
    for (const module of modules) {
      const failedBefore = counts.failed;
      for (const test of module.children.allTests()) counts[test.result().state] += 1;
      if (!module.ok() && counts.failed === failedBefore) counts.failed += 1;
    }
    const { passed, failed, skipped } = counts;
    // .ci/run makes several runs, and prints their sum.
    const tally = process.env.ROUNDCALL_TEST_TALLY;
    if (tally) return appendFileSync(tally, `${passed} ${failed}\n`);
    process.once('exit', () => {
      if (skipped > 0)
        console.log(
          `Skipped ${skipped} of ${passed + failed + skipped} tests. For those that need the lab's servers or root, run "sudo test/lab/install" on Debian, then the tests as root.`,
        );
      console.log(`${passed} passed, ${failed} failed${skipped > 0 ? `, ${skipped} skipped` : ''}`);
    });
  }
}
