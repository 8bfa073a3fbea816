import { defineConfig } from 'vitest/config';
import quick from '../vitest.config.js';

/** The suites that are too slow for `npm test`. The mode names the folder, as in `--mode browser`. */
export default defineConfig(({ mode }) => ({
  ...quick,
  test: {
    ...quick.test,
    include: [`test/${mode}/**/*.test.ts`],
    exclude: [],
    // The cluster's tests start their own nodes.
    globalSetup: mode === 'cluster' ? [] : quick.test?.globalSetup,
    maxWorkers: 1,
    testTimeout: 300_000,
    hookTimeout: 600_000,
  },
}));
