// Fails when an import in src/ points up the table of layers in docs/architecture.md, reaches for a package that
// belongs to another layer, or closes a circle of files. Imports of types and lazy imports count like any other.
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

const root = resolve(process.argv[2] ?? fileURLToPath(new URL('../src', import.meta.url)));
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

/** One circle for each import that leads back to a file on the way to it. */
function circlesIn(graph) {
  const circles = [];
  const done = new Set();
  const visit = (file, way) => {
    if (way.includes(file)) circles.push([...way.slice(way.indexOf(file)), file]);
    else if (!done.has(file)) {
      for (const next of graph.get(file) ?? []) visit(next, [...way, file]);
      done.add(file);
    }
  };
  for (const file of graph.keys()) visit(file, []);
  return circles;
}

const problems = [];
const graph = new Map();
for (const name of readdirSync(root, { recursive: true }).filter((name) => name.endsWith('.ts'))) {
  const file = join(root, name);
  const imported = new Set();
  for (const [, specifier] of readFileSync(file, 'utf8').matchAll(/(?:\bfrom |\bimport[ (])\s*'([^'\s]+)'/g)) {
    const problem = problemWith(file, specifier);
    if (problem) problems.push(`src/${name} imports ${specifier}: ${problem}`);
    if (specifier.startsWith('.')) imported.add(join(dirname(name), specifier).replace(/\.js$/, '.ts'));
  }
  graph.set(name, imported);
}
for (const circle of circlesIn(graph)) problems.push(`These import each other: ${circle.join(' > ')}`);

console.log(problems.join('\n') || `Imports point down, with no circle, in ${graph.size} files.`);
process.exitCode = problems.length > 0 ? 1 : 0;
