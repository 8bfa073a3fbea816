// Fails when an import in src/ points up the table of layers in docs/architecture.md, or reaches for a
// package that belongs to another layer. Biome finds cycles within a layer.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Top to bottom. */
const LAYERS = [
  'cli',
  'workers',
  'index.ts',
  'gateway',
  'local',
  'server',
  'graphql',
  'spark',
  'files',
  'sql',
  'jobs',
  'engine',
  'model',
  'plan',
  'catalog',
  'session',
  'config',
  'cql',
  'base',
];

/** Lower layers that a layer must know nothing of. */
const UNKNOWN_TO = {
  local: ['server', 'graphql', 'jobs', 'engine', 'model', 'plan', 'catalog'],
  server: ['engine', 'plan', 'catalog', 'session', 'cql'],
};

/** Packages, and the only layers that may import them. */
const OWNERS = [
  [/^cassandra-driver/, ['session']],
  [/^(graphql|@graphql-|@pothos|dataloader)/, ['cli', 'gateway', 'server', 'graphql']],
  [
    /^node:(fs|net|http|child_process|dns|tls)/,
    ['cli', 'gateway', 'local', 'server', 'spark', 'files', 'sql', 'session', 'config'],
  ],
];

const root = fileURLToPath(new URL('../src', import.meta.url));
const layerOf = (path) => relative(root, path).split(sep)[0].replace(/\.js$/, '.ts');

function problemWith(file, specifier) {
  const from = layerOf(file);
  if (!LAYERS.includes(from)) return `${from} is not a layer`;
  if (!specifier.startsWith('.')) {
    const owners = OWNERS.find(([pattern]) => pattern.test(specifier))?.[1];
    return owners && !owners.includes(from) ? `only ${owners.join(', ')} may import it` : undefined;
  }
  const to = layerOf(resolve(dirname(file), specifier));
  if (LAYERS.indexOf(to) < LAYERS.indexOf(from)) return `${to} is not below ${from}`;
  return UNKNOWN_TO[from]?.includes(to) ? `${from} must know nothing of ${to}` : undefined;
}

const files = readdirSync(root, { recursive: true }).filter((name) => name.endsWith('.ts'));
const problems = files.flatMap((name) => {
  const file = join(root, name);
  const imports = readFileSync(file, 'utf8').matchAll(/(?:\bfrom |\bimport[ (])'([^']+)'/g);
  return [...imports].flatMap(([, specifier]) => {
    const problem = problemWith(file, specifier);
    return problem ? [`src/${name} imports ${specifier}: ${problem}`] : [];
  });
});

console.log(problems.join('\n') || `Imports point down in ${files.length} files.`);
process.exitCode = problems.length > 0 ? 1 : 0;
