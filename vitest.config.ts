import { defineConfig } from 'vitest/config';

export default defineConfig({
  // Vite would load graphql's ES build for our code while Node loads its CommonJS build for Yoga and Pothos.
  resolve: { alias: [{ find: /^graphql$/, replacement: 'graphql/index.js' }] },
  test: {
    include: ['test/**/*.test.ts'],
    exclude: [
      'test/browser/**',
      'test/cluster/**',
      'test/package/**',
      'test/peers/**',
      'test/releases/**',
      'test/spark/**',
    ],
    globalSetup: ['test/support/global-setup.ts'],
    // Most of a test's time is spent waiting for Cassandra or a timer, so more workers than cores pay off.
    maxWorkers: 3,
    isolate: false,
    testTimeout: 60_000,
    hookTimeout: 120_000,
  },
});
