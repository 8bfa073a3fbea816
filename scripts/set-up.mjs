// Installs and builds whatever is missing or stale, so that every npm script works in a fresh clone.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

function isInstalled([path, { version, optional }]) {
  if (path === '') return true;
  // Most optional packages are binaries for other platforms.
  return existsSync(`${path}/package.json`) ? readJson(`${path}/package.json`).version === version : optional;
}

if (Number.parseInt(process.versions.node, 10) < 20) {
  console.error(`cqlgate needs Node.js 20 or later, and this is ${process.versions.node}.`);
  process.exit(1);
}

if (!Object.entries(readJson('package-lock.json').packages).every(isInstalled)) {
  console.error('Installing dependencies...');
  // The compiler is a development dependency, which NODE_ENV=production would leave out.
  const install = 'npm install --no-save --include=dev --ignore-scripts --no-audit --no-fund';
  const { status } = spawnSync(install, { shell: true, stdio: ['ignore', process.stderr, process.stderr] });
  if (status !== 0) process.exit(status ?? 1);
}

await import('./build.mjs');
