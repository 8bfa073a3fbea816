import { defineConfig } from 'vitest/config';
import quick from '../../vitest.config.js';

/** What `npm test` runs, and the copies between releases in this folder. */
export default defineConfig({
  ...quick,
  test: { ...quick.test, exclude: quick.test?.exclude?.filter((pattern) => pattern !== 'test/releases/**') },
});
