import { createRequire } from 'node:module';
import type { RE2JS } from 're2js';

const maxCached = 512;
const compiled = new Map<string, RE2JS>();

/** Teams control the text, so a backtracking engine would let them stall the worker. */
export function compilePattern(source: string): RE2JS {
  let pattern = compiled.get(source);
  if (!pattern) {
    // Schemas check patterns synchronously, so `import()` cannot do the lazy load.
    const engine = createRequire(import.meta.url)('re2js') as { RE2JS: typeof RE2JS };
    pattern = engine.RE2JS.compile(source);
    if (compiled.size >= maxCached) compiled.clear();
    compiled.set(source, pattern);
  }
  return pattern;
}
