import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.js';

// These download every dependency several times over, so `npm test` leaves them out.
export default defineConfig({
  ...base,
  test: { ...base.test, include: ['test/install/install.ts'], testTimeout: 900_000, hookTimeout: 900_000 },
});
