// Makes what Spark runs: the driver program, and one script with all that a job needs, so executors install nothing.
import { appendFileSync, copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

const SCRIPT = 'dist/spark/assets/cqlgate-spark.cjs';

/** esbuild follows only the `require` that it provides itself. */
const ownRequire = {
  name: 'own-require',
  setup(bundler) {
    bundler.onLoad({ filter: /[\\/]dist[\\/]session[\\/].*\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replace('const require = createRequire(import.meta.url);', ''),
    }));
  },
};

/** The licences and notices of the packages that these files are from, each text once, as a comment. */
function licencesOf(inputs) {
  const namesByText = new Map();
  for (const folder of new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []))) {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    const text = files.map((file) => readFileSync(join(folder, file), 'utf8')).join('\n') || license;
    namesByText.set(text, [...(namesByText.get(text) ?? []), `${name} ${version}`]);
  }
  const sections = [...namesByText].map(([text, names]) => `This file includes ${names.join(', ')}:\n\n${text}`);
  return `${sections.join('\n\n').replace(/^/gm, '// ')}\n`;
}

const { metafile } = await build({
  entryPoints: ['dist/spark/main.js'],
  outfile: SCRIPT,
  bundle: true,
  metafile: true,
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
appendFileSync(SCRIPT, licencesOf(Object.keys(metafile.inputs)));
copyFileSync('src/spark/cqlgate_spark.py', 'dist/spark/assets/cqlgate_spark.py');
