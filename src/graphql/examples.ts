import type { GraphQLSchema } from 'graphql';
import type { CqlType } from '../cql/types.js';
import type { Field } from '../plan/field.js';
import { quoteName } from '../sql/types/sql-type.js';
import type { Example } from './api.js';
import type { TableKit } from './table-kit.js';

const NUMBERS: ReadonlySet<string> = new Set([
  'tinyint',
  'smallint',
  'int',
  'bigint',
  'varint',
  'float',
  'double',
  'decimal',
  'counter',
]);

const SAMPLE_KEYS: Readonly<Partial<Record<CqlType['kind'], string>>> = {
  ...Object.fromEntries([...NUMBERS].map((kind) => [kind, '0'])),
  text: '"example"',
  ascii: '"example"',
  uuid: '"00000000-0000-4000-8000-000000000000"',
  timeuuid: '"00000000-0000-1000-8000-000000000000"',
  timestamp: '"2000-01-01T00:00:00Z"',
  date: '"2000-01-01"',
};

const isScalar = ({ type }: Field): boolean => !['list', 'set', 'vector', 'map', 'tuple', 'udt'].includes(type.kind);

const example = (title: string, lines: readonly (string | false | undefined)[]): Example => ({
  title,
  query: `${lines.filter((line) => typeof line === 'string').join('\n')}\n`,
});

/** Operations for GraphiQL's tabs, written for the first table of a schema that can be read. */
export function examplesFor(schema: GraphQLSchema, tables: readonly TableKit[]): Example[] {
  const readable = tables
    .filter(({ source }) => source.rights.has('read'))
    .sort((a, b) => (a.fieldName < b.fieldName ? -1 : 1));
  const kit = readable.find(({ source }) => source.table.baseTable === undefined) ?? readable[0];
  if (!kit) return [example('Keyspace', ['query Keyspace {', '  _keyspace', '}'])];
  const mutations = schema.getMutationType()?.getFields() ?? {};
  return [
    ...readExamples(kit),
    ...sqlExamples(kit),
    ...(mutations[`upsert${kit.typeName}`] ? upsertExample(kit) : []),
    ...(mutations[`copy${kit.typeName}`] ? copyExamples(kit) : []),
  ];
}

function readExamples(kit: TableKit): Example[] {
  const scalars = kit.source.fields.filter(isScalar);
  const columns = scalars.length > 0 ? scalars.slice(0, 8).map(kit.nameOf) : ['__typename'];
  const nodes = ['    nodes {', ...columns.map((name) => `      ${name}`), '    }'];
  const cells = scalars.filter(({ kind }) => kind === 'regular' || kind === 'static');
  const [number, label] = [
    cells.find(({ type }) => NUMBERS.has(type.kind)),
    cells.find(({ type }) => type.kind === 'text'),
  ].map((field) => field && kit.nameOf(field));
  const read = example('Read', [
    'query Read {',
    `  ${kit.fieldName}(first: 10) {`,
    ...nodes,
    '    pageInfo { hasNextPage endCursor }',
    '  }',
    '}',
  ]);
  const filter = example('Filter', [
    '# Any column can be filtered and sorted.',
    '# The plan tells what that costs.',
    'query Filter {',
    `  ${kit.fieldName}(`,
    `    filter: { ${number}: { gt: 0 } }`,
    `    orderBy: [{ ${number}: DESC }]`,
    '    first: 3',
    '  ) {',
    ...nodes,
    '    plan { access statements }',
    '  }',
    '}',
  ]);
  const aggregate = example('Aggregate', [
    '# These cover every row, not just one page.',
    'query Aggregate {',
    `  ${kit.fieldName} {`,
    '    totalCount',
    number && `    aggregate {\n${['avg', 'min', 'max'].map((one) => `      ${one} { ${number} }\n`).join('')}    }`,
    label && `    groups(by: [${label}], first: 10) {\n      key { ${label} }\n      count\n    }`,
    '  }',
    '}',
  ]);
  return number ? [read, filter, aggregate] : [read, aggregate];
}

function sqlExamples({ source, builtIn }: TableKit): Example[] {
  if (!source.rights.has('sql')) return [];
  const cells = source.fields.filter(({ kind }) => kind === 'regular' || kind === 'static');
  const number = cells.find(({ type }) => NUMBERS.has(type.kind));
  const ranking = number && quoteName(number.name);
  return [
    example('SQL', [
      "# Joins, windows and percentiles, with CQL's names.",
      'query Sql {',
      `  ${builtIn.query('sql')}(first: 10, text: """`,
      ...[
        ranking ? 'select *,' : 'select *',
        ...(ranking
          ? [`  rank() over (order by ${ranking} desc) as place,`, `  median(${ranking}) over () as median`]
          : []),
        `from ${quoteName(source.table.name)}`,
      ].map((line) => `    ${line.replaceAll('"""', '\\"""')}`),
      '  """) {',
      '    columns { name type }',
      '    rows',
      '    plan { table access statements }',
      '  }',
      '}',
    ]),
  ];
}

function upsertExample(kit: TableKit): Example[] {
  const { primaryKey } = kit.source.table;
  if (kit.source.rules.length > 0 || !primaryKey.every(({ type }) => SAMPLE_KEYS[type.kind])) return [];
  const key = primaryKey.map((column) => `${kit.nameOf(column)}: ${SAMPLE_KEYS[column.type.kind]}`).join(', ');
  return [
    example('Upsert', [
      '# Adds a row that expires after a minute,',
      '# unless its key is taken.',
      'mutation Upsert {',
      `  upsert${kit.typeName}(`,
      `    rows: [{ ${key} }]`,
      '    ifNotExists: true',
      '    ttl: 60',
      '  ) {',
      '    written',
      '    skipped',
      '  }',
      '}',
    ]),
  ];
}

const MAX_TABLE_NAME = 48;

function copyExamples(kit: TableKit): Example[] {
  const suffix = '_example_copy';
  const target = kit.source.table.name.slice(0, MAX_TABLE_NAME - suffix.length) + suffix;
  return [
    example('Copy', [
      '# Copies the table into a new one.',
      '# Follow it in the Progress tab.',
      'mutation Copy {',
      `  copy${kit.typeName}(`,
      `    to: {\n      table: ${JSON.stringify(target)}\n      create: {}\n    }`,
      '    verify: true',
      '  ) {',
      '    id',
      '    state',
      '  }',
      '}',
    ]),
    example('Progress', [
      '# Replace JOB_ID with the id from the Copy tab.',
      'subscription Progress {',
      '  copyProgress(id: "JOB_ID") {',
      '    state',
      '    progress',
      '    rowsWritten',
      '    verification { missing different extra }',
      '  }',
      '}',
    ]),
  ];
}
