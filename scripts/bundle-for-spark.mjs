// Makes what Spark runs: the driver program, and one script with all that a job needs, so executors install nothing.
import { copyFileSync, readFileSync } from 'node:fs';
import { build } from 'esbuild';

/** esbuild follows only the `require` that it provides itself. */
const ownRequire = {
  name: 'own-require',
  setup(bundler) {
    bundler.onLoad({ filter: /[\\/]dist[\\/]session[\\/].*\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replace('const require = createRequire(import.meta.url);', ''),
    }));
  },
};

await build({
  entryPoints: ['dist/spark/main.js'],
  outfile: 'dist/spark/assets/cqlgate-spark.cjs',
  bundle: true,
  platform: 'node',
  target: 'node20',
  // The driver tries it, for a way of logging in that cqlgate does not use.
  external: ['kerberos'],
  // Its default build hides its imports from a bundler.
  alias: { 'jsonc-parser': 'jsonc-parser/lib/esm/main.js' },
  plugins: [ownRequire],
  // A module that looks for files beside itself would not find them on an executor.
  logOverride: { 'empty-import-meta': 'error' },
});
copyFileSync('src/spark/cqlgate_spark.py', 'dist/spark/assets/cqlgate_spark.py');
