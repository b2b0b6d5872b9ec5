// Runs a TypeScript file of this repository without a build.
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createJiti } from 'jiti';

const [file] = process.argv.splice(2, 1);
const tsconfigPaths = fileURLToPath(new URL('../tsconfig.base.json', import.meta.url));
await createJiti(import.meta.url, { tsconfigPaths }).import(resolve(file ?? ''));
