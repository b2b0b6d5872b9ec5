import { createRequire } from 'node:module';

/** A library that loads at its first use, from code that cannot wait for `import()`. */
export function lazyLibrary<Library>(name: string): () => Library {
  let library: Library | undefined;
  return () => (library ??= createRequire(import.meta.url)(name) as Library);
}
