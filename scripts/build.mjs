// Compiles src/ into dist/, unless dist/ was already made from these very sources.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const STAMP = 'dist/.sources';
const FOR_SPARK = ['src/spark/cqlgate_spark.py', 'scripts/bundle-for-spark.mjs'];

const filesIn = (folder, pattern) =>
  existsSync(folder) ? readdirSync(folder, { recursive: true }).filter((name) => pattern.test(name)) : [];

const sources = filesIn('src', /\.ts$/).sort();
const outputs = new Set(sources.flatMap((name) => ['.js', '.d.ts'].map((ending) => name.replace(/\.ts$/, ending))));

const hash = createHash('sha256');
for (const path of ['tsconfig.json', 'package.json', ...FOR_SPARK, ...sources.map((name) => join('src', name))]) {
  hash.update(path).update(readFileSync(path));
}
const fingerprint = hash.digest('hex');

// The compiler leaves behind what it made from files that have since been renamed.
for (const name of filesIn('dist', /\.(js|ts)$/)) if (!outputs.has(name)) rmSync(join('dist', name));

const isWhole = [...outputs, 'spark/assets/cqlgate-spark.cjs'].every((name) => existsSync(join('dist', name)));
if (!isWhole || !existsSync(STAMP) || readFileSync(STAMP, 'utf8') !== fingerprint) {
  console.error('Building...');
  rmSync(STAMP, { force: true });
  const { status } = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc'], { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
  await import('./bundle-for-spark.mjs');
  chmodSync('dist/cli/main.js', 0o755);
  writeFileSync(STAMP, fingerprint);
}
