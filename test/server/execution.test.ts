import fc from 'fast-check';
import {
  buildSchema,
  type GraphQLObjectType,
  getArgumentValues,
  graphql,
  OverlappingFieldsCanBeMergedRule,
  parse,
  validate,
} from 'graphql';
import { describe, expect, it } from 'vitest';
import { resolveSettings } from '../../src/config/resolve-settings.js';
import { InvalidRequest } from '../../src/server/format-error.js';
import { limitsOf } from '../../src/server/limits/limits.js';
import { Documents } from '../../src/server/operations/documents.js';
import { findMergeConflicts } from '../../src/server/operations/merge-conflicts.js';

// The server's own coercion, merge rule and use of graphql-jit, each with plain graphql-js as the judge.

const schema = buildSchema(`
  scalar Bytes
  scalar Real
  enum Level { ONE ALL }
  input Filter { and: [Filter!], not: Filter, n: Int, real: Real, bytes: Bytes, level: Level = ONE, grid: [[Int]] }
  input Pair { key: String!, value: Int! = 7 }
  type Node { id: Int!, name: String, broken: String!, lateBroken: String, children: [Node!], echo(n: Int): String, a_b: String, b: String }
  type Query {
    echo(filter: Filter, pairs: [Pair!], real: Real, bytes: Bytes, first: Int! = 100, text: String): String
    node: Node
    required: Node!
  }
  type Mutation { step(name: String!, fail: Boolean = false): String! }
`);

/** Tells apart what JSON would not: -0, NaN, a Buffer, null and absence. */
const show = (value: any): string => {
  if (Buffer.isBuffer(value)) return `0x${value.toString('hex')}`;
  if (Array.isArray(value)) return `[${value.map(show)}]`;
  if (value && typeof value === 'object') {
    return `{${Object.keys(value)
      .sort()
      .map((key) => `${key}:${show(value[key])}`)}}`;
  }
  return Object.is(value, -0) ? '-0' : `${typeof value} ${value}`;
};

function defineScalar(name: string, parseValue: (value: any) => unknown) {
  Object.assign(schema.getType(name)!, { parseValue, parseLiteral: (node: any) => parseValue(node.value) });
}
defineScalar('Real', Number);
defineScalar('Bytes', (value) => {
  if (typeof value !== 'string') throw new Error('Bytes must be a string.');
  return Buffer.from(value);
});

const node = (id: number) => ({ id, name: `n${id}` });
const echo = (_: any, args: any, __: any, info: any) => {
  const lookedAhead = getArgumentValues(
    info.parentType.getFields()[info.fieldName],
    info.fieldNodes[0],
    info.variableValues,
  );
  return `${show(args)} ${show(lookedAhead)}`;
};
const ownName = (_: any, __: any, ___: any, info: any) => info.fieldName;
const resolvers: any = {
  Query: { echo, node: async () => node(1), required: () => node(2) },
  Node: {
    echo,
    a_b: ownName,
    b: ownName,
    children: ({ id }: any) => [node(id * 10), node(id * 10 + 1)],
    broken() {
      throw new Error('broken');
    },
    lateBroken: () => Promise.reject(new Error('late')),
  },
  Mutation: {
    async step(_: any, { name, fail }: any, { steps }: any) {
      steps.push(`${name} began`);
      await new Promise((resolve) => setImmediate(resolve));
      if (fail) throw new Error('failed');
      steps.push(`${name} ended`);
      return name;
    },
  },
};
for (const [type, fields] of Object.entries<any>(resolvers)) {
  for (const name in fields) (schema.getType(type) as GraphQLObjectType).getFields()[name]!.resolve = fields[name];
}

const documents = new Documents(schema, limitsOf(resolveSettings({ keyspace: 'unused' })));

const outline = ({ data, errors }: any, steps: string[]) =>
  JSON.stringify({
    data,
    steps,
    errors: errors?.map(({ message, path, locations }: any) => ({ message, path, locations })),
  });

async function byGraphqlJs(source: string, variableValues?: any): Promise<string> {
  const steps: string[] = [];
  const result = await graphql({ schema, source, variableValues, contextValue: { steps } });
  return 'data' in result ? outline(result, steps) : 'refused';
}

async function byServer(query: string, variables?: any): Promise<string> {
  const steps: string[] = [];
  try {
    const prepared = documents.prepare({ query, variables, operationName: undefined });
    return outline(await prepared.execute({ steps }, prepared.coerce(variables)), steps);
  } catch (error) {
    if (error instanceof InvalidRequest) return 'refused';
    throw error;
  }
}

describe('an operation means the same on its first run and once compiled', () => {
  it.each<[string, string, object?]>([
    ['a recursive input type', 'query($f: Filter) { echo(filter: $f) }', { f: { and: [{ not: { n: 1 } }] } }],
    ['an unset variable in an object', 'query($n: Int) { echo(filter: {n: $n}) }', {}],
    ['an unset variable over a default', 'query($l: Level, $n: Int) { echo(filter: {level: $l}, first: $n) }'],
    ['an unset variable in a list', 'query($n: Int) { echo(filter: {grid: [[1, $n]]}) }', {}],
    ['null for an argument that takes none', 'query($n: Int = 1) { echo(first: $n) }', { n: null }],
    ['null for a field that takes none', 'query($k: String = "k") { echo(pairs: {key: $k}) }', { k: null }],
    ['negative zero', 'query($r: Real = -0.0) { a: echo(real: -0.0) b: echo(filter: {real: -0.0}) c: echo(real: $r) }'],
    ['NaN', 'query($r: Real) { a: echo(real: $r) b: echo(real: "NaN") }', { r: 'NaN' }],
    ['a literal and a default that are not JSON', 'query($b: Bytes = "a") { echo(bytes: $b, filter: {bytes: "b"}) }'],
    [
      'one item for a list',
      'query($p: [Pair!], $f: Filter) { echo(pairs: $p, filter: $f) }',
      { p: { key: 'k' }, f: { grid: 1 } },
    ],
    ['text that looks like code', '{ echo(text: "\\"); throw 1; // ` \\u2028 \\\\") }'],
    [
      'variables with inherited names',
      'query($constructor: Int, $toString: Int) { node { echo(n: $constructor) x: echo(n: $toString) } }',
      { toString: 1 },
    ],
    ['aliases with inherited names', '{ __proto__: node { id } constructor: node { toString: id } }'],
    ['paths that join alike', '{ node { x_y: a_b y: children { x: b } } y_node: required { x: a_b } }'],
    [
      'a skipped fragment that is used again',
      'query($s: Boolean!) { a: node { ...F @skip(if: $s) id } b: node { ...F } } fragment F on Node { name }',
      { s: true },
    ],
    [
      'merged fields',
      '{ node { id ...F children { id } } } fragment F on Node { __typename children { name echo(n: 1) } }',
    ],
    ['an error in a nullable field', '{ node { id children { lateBroken } } }'],
    ['an error that reaches a nullable parent', '{ node { id broken } required { id } }'],
    ['an error that reaches the root', '{ required { broken } }'],
    ['one mutation', 'mutation { step(name: "a") }'],
    ['one mutation that fails', 'mutation { step(name: "a", fail: true) }'],
    ['mutations in order', 'mutation { a: step(name: "a") b: step(name: "b") }'],
    ['no mutation after one that failed', 'mutation { a: step(name: "a", fail: true) b: step(name: "b") }'],
    ['nor within a fragment', 'mutation { ... { a: step(name: "a", fail: true) b: step(name: "b") } }'],
  ])('%s', async (_, query, variables) => {
    const expected = await byGraphqlJs(query, variables);
    expect(expected).not.toBe('refused');
    for (let run = 0; run < 3; run++) expect(await byServer(query, variables)).toBe(expected);
  });

  it('compiles an ordinary operation on its second run', async () => {
    const query = 'query($n: Int) { node { echo(n: $n) broken } }';
    const stacks: string[] = [];
    for (let run = 0; run < 2; run++) {
      const prepared = documents.prepare({ query, variables: undefined, operationName: undefined });
      stacks.push((await prepared.execute({}, prepared.coerce({ n: 1 }))).errors![0]!.stack!);
    }
    expect(stacks.map((stack) => stack.includes('graphql-jit'))).toEqual([false, true]);
  });
});

it('coerces variables as graphql-js does', async () => {
  const leaf = fc.constantFrom(null, 1, 1.5, 2 ** 31, -0, 'ALL', 'x', true);
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof({ maxDepth: 4 }, leaf, tie('object'), tie('object'), fc.array(tie('value'), { maxLength: 2 })),
    object: fc.dictionary(
      fc.constantFrom('and', 'not', 'n', 'real', 'bytes', 'level', 'grid', 'key', 'value'),
      tie('value'),
      { maxKeys: 2 },
    ),
  }));
  const query = 'query($f: Filter, $p: [Pair!] = [{key: "k"}]) { echo(filter: $f, pairs: $p) }';
  let accepted = 0;
  const property = fc.asyncProperty(fc.constantFrom('f', 'p'), value, async (name, given) => {
    fc.pre(!JSON.stringify(given).match(/"real":[[{]/));
    const expected = await byGraphqlJs(query, { [name]: given });
    if (expected !== 'refused') accepted++;
    expect(await byServer(query, { [name]: given })).toBe(expected);
  });
  await fc.assert(property, { seed: 8, numRuns: 500 });
  expect(accepted).toBeGreaterThan(50);
});

it('finds the conflicts between fields that graphql-js finds', () => {
  const leaf = fc.constantFrom(
    'id',
    'name',
    'x: id',
    'x: name',
    'echo(n: 1)',
    'echo(n: 2)',
    'echo',
    '...F',
    'id',
    'name',
  );
  const { selections } = fc.letrec((tie) => ({
    selections: fc
      .array(fc.oneof({ maxDepth: 4 }, leaf, tie('nested')), { minLength: 1, maxLength: 3 })
      .map((all) => all.join(' ')),
    nested: fc
      .tuple(fc.constantFrom('children', 'x: children', '...'), tie('selections'))
      .map(([head, inner]) => `${head} { ${inner} }`),
  }));
  const filter = fc.constantFrom(
    '{n: 1, grid: [[1]]}',
    '{grid: [[1]], n: 1}',
    '{grid: [[1]], n: 1}',
    '{grid: [[2]], n: 1}',
  );
  const verdicts = new Set<boolean>();
  const property = fc.property(selections, selections, filter, (a, b, other) => {
    const document = parse(`{ node { ${a} } node { ${b} } echo(filter: {n: 1, grid: [[1]]}) echo(filter: ${other}) }
      fragment F on Node { x: id children { echo(n: 1) } }`);
    const valid = validate(schema, document, [OverlappingFieldsCanBeMergedRule]).length === 0;
    verdicts.add(valid);
    expect(findMergeConflicts(document, schema).length === 0).toBe(valid);
  });
  fc.assert(property, { seed: 8, numRuns: 400 });
  expect(verdicts.size).toBe(2);
});

it('merges fields across the types of an interface as graphql-js does', () => {
  const pets = buildSchema(`
    interface Pet { name: String, friend: Pet }
    type Cat implements Pet { name: String, friend: Pet, lives: Int, size(unit: Int): Int, toy: Cat }
    type Dog implements Pet { name: String, friend: Pet, bark: String, size(unit: Int): Int, toy: Dog, must: String! }
    type Query { pet: Pet }`);
  const some = (...fields: string[]) => fc.subarray(fields, { minLength: 1, maxLength: 2 }).map((all) => all.join(' '));
  const common = ['name', 'x: name', 'y: __typename', 'friend { x: name }', 'friend { ... on Cat { x: lives } }'];
  const cat = some(...common, 'x: lives', 'size(unit: 1)', 'toy { x: lives }', 'toy { x: name }');
  const dog = some(...common, 'x: bark', 'x: must', 'size(unit: 2)', 'x: size', 'toy { x: bark }');
  const verdicts = new Set<boolean>();
  const property = fc.property(some(...common, 'y: name'), cat, dog, (onPet, onCat, onDog) => {
    const document = parse(`{ pet { ${onPet} ... on Cat { ${onCat} } ...D } } fragment D on Dog { ${onDog} }`);
    const valid = validate(pets, document, [OverlappingFieldsCanBeMergedRule]).length === 0;
    verdicts.add(valid);
    expect(findMergeConflicts(document, pets).length === 0).toBe(valid);
  });
  fc.assert(property, { seed: 8, numRuns: 1000 });
  expect(verdicts.size).toBe(2);
});
