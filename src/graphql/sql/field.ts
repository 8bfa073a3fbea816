import { ListRef } from '@pothos/core';
import { GraphQLScalarType, Kind, type ValueNode } from 'graphql';
import { badInput, limitExceeded } from '../../base/errors.js';
import type { Consistency } from '../../cql/consistency.js';
import { hasRightAnywhere } from '../../model/grants.js';
import { allOf } from '../../plan/filter.js';
import type { SqlAnswer } from '../../sql/answer.js';
import type { EnginePool } from '../../sql/process/engine-pool.js';
import type { Reach } from '../../sql/run/scope.js';
import { type AnyInput, type AnyOutput, plainObject } from '../builder.js';
import { type Context, rowSetFor } from '../context.js';
import type { KeyspaceKit } from '../keyspace-kit.js';
import { accessType } from '../read/connection-type.js';
import { CONSISTENCY_HELP } from '../schema-kit.js';
import { selectionOf } from '../selection.js';
import { NEGATIVE_ZERO } from '../values/stringify.js';

interface SqlArgs {
  readonly text: string;
  readonly params?: readonly unknown[] | null;
  readonly first?: number | null;
  readonly maxAge?: number | null;
  readonly consistency?: Consistency | null;
}

const MAX_TEXT_LENGTH = 2 ** 20;

function keepSigns(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? NEGATIVE_ZERO : value;
  if (Array.isArray(value)) return value.map(keepSigns);
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, keepSigns(item)]));
}

/** A number with more digits than a double keeps stays text, which SQL casts to the type that it needs. */
function fromLiteral(node: ValueNode, variables?: Readonly<Record<string, unknown>> | null): unknown {
  switch (node.kind) {
    case Kind.INT:
      return Number.isSafeInteger(Number(node.value)) ? Number(node.value) : node.value;
    case Kind.FLOAT:
      return node.value.replace(/e.*|\D/gi, '').length > 15 ? node.value : Number(node.value);
    case Kind.LIST:
      return node.values.map((item) => fromLiteral(item, variables));
    case Kind.OBJECT:
      return Object.fromEntries(node.fields.map(({ name, value }) => [name.value, fromLiteral(value, variables)]));
    case Kind.VARIABLE:
      return variables?.[node.name.value] ?? null;
    default:
      return node.kind === Kind.NULL ? null : node.value;
  }
}

function resultType(kit: KeyspaceKit, json: AnyOutput) {
  const { builder, builtIn } = kit;
  const list = (item: AnyOutput, nullable = false) => new ListRef(item, nullable) as unknown as AnyOutput;
  const field = (type: unknown, description: string) => ({ type: type as AnyOutput, description, required: true });
  const column = plainObject(builder, builtIn.type('SqlColumn'), 'A column of a result.', [
    ['name', field('String', 'Its name, which another may have too.')],
    ['type', field('String', 'Its SQL type.')],
  ]);
  const scan = plainObject(builder, builtIn.type('SqlScan'), 'One read of a table. It shows no values.', [
    ['table', field('String', 'The table or view, with its keyspace.')],
    ['columns', field(['String'], 'The columns that the query uses.')],
    ['access', field(accessType(kit), 'How the rows are reached.')],
    ['statements', field(['String'], 'The CQL of each kind of statement that is sent.')],
    ['pushedFilters', field(['String'], 'The conditions that the database applies.')],
    ['gatewayFilters', field(['String'], 'The conditions that the gateway applies before SQL sees the rows.')],
    [
      'limit',
      {
        type: kit.values.scalar('Count'),
        description: 'The rows after which the read stops, or that it keeps of a sort.',
      },
    ],
    ['keysFrom', field(['String'], 'The tables whose rows give the keys that are looked up.')],
  ]);
  return plainObject<SqlAnswer>(builder, builtIn.type('SqlResult'), 'The answer to a query in SQL.', [
    ['columns', field([column], 'The columns, in order.')],
    ['rows', field(list(list(json, true)), 'The rows, each with its values by position.')],
    ['truncated', field('Boolean', 'Whether there were more rows than `first`.')],
    ['plan', field([scan], 'What is read, in order. Without `rows` or `truncated` beside it, nothing runs.')],
  ]);
}

async function answer(context: Context, keyspace: string, args: SqlArgs, run: boolean): Promise<SqlAnswer> {
  const { settings, catalog, caller } = context;
  if (args.text.length > MAX_TEXT_LENGTH)
    throw limitExceeded(`text is longer than ${MAX_TEXT_LENGTH} characters.`, 'Give long values in params.');
  const first = args.first ?? settings.maxPageRows;
  if (first < 0) throw badInput('first cannot be negative.');
  if (first > settings.maxPageRows) {
    throw limitExceeded(
      `first is ${first}, and a result holds at most ${settings.maxPageRows} rows.`,
      'Raise --max-page-rows, or use cqlgate sql, which streams any number.',
    );
  }
  const maxAge = args.maxAge ?? undefined;
  if (maxAge !== undefined && maxAge < 0) throw badInput('maxAge cannot be negative.');
  const [{ answerSql }, { schemaOf, sqlTablesOf }] = await Promise.all([
    import('../../sql/answer.js'),
    import('./tables.js'),
  ]);
  const reach: Reach = {
    execution: context,
    keyspace: schemaOf(settings, keyspace),
    tables: sqlTablesOf(catalog, settings, caller.role),
    rowsOf: (table, filter) => rowSetFor(context, table.source, allOf([table.filter, filter]), args.consistency),
  };
  const request = { text: args.text, params: args.params ?? [], first, maxAge, run };
  return answerSql(context.engines as EnginePool, caller, reach, request);
}

export function addSqlField(kit: KeyspaceKit): void {
  const { builder, builtIn, model, settings } = kit;
  if (!hasRightAnywhere(settings, model.role, 'sql')) return;
  const name = builtIn.type('Json');
  const description = 'Any JSON value. A value of a column has the form that its type has elsewhere.';
  const scalar = new GraphQLScalarType({
    name,
    description,
    serialize: keepSigns,
    parseValue: (value) => value,
    parseLiteral: fromLiteral,
  });
  const json = builder.addScalarType(name as 'String', scalar);
  const type = resultType(kit, json as AnyOutput);
  builder.queryField(builtIn.query('sql'), (t) =>
    t.field({
      type,
      description: "Runs one SELECT, in DuckDB's SQL and with CQL's names, over the tables of the served keyspaces.",
      args: {
        text: t.arg.string({ required: true, description: 'The query. It may have parameters: `$1`, `$2` or `?`.' }),
        params: t.arg({
          type: [json as AnyInput],
          required: { list: false, items: false },
          description: 'A value for each parameter.',
        }),
        first: t.arg.int({ description: `The most rows to give; ${settings.maxPageRows} by default and at most.` }),
        maxAge: t.arg.int({ description: 'Accept a result that is up to this many seconds old.' }),
        consistency: t.arg({ type: kit.consistency(), description: CONSISTENCY_HELP }),
      },
      resolve: (_, args, context, info) => {
        const run = selectionOf(info).some((field) => field.name === 'rows' || field.name === 'truncated');
        return answer(context, model.keyspace.name, args, run);
      },
    }),
  );
}
