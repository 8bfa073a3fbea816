import { badInput, unsupported } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import type { Keyspace } from '../../catalog/keyspace.js';
import { type ColumnDefinition, createTableStatement, type SchemaOptions } from '../../cql/schema-statements.js';
import { typeName } from '../../cql/type-name.js';
import { isMultiCell, typesWithin } from '../../cql/types.js';
import { cellTimesFor } from '../../session/services/cell-times.js';
import type { Profile } from '../../session/services/profile.js';
import { checkTtl } from '../write/terms.js';
import { checkName, NO_CHANGE, type SchemaChange, throughputOptions } from './change.js';
import { type ColumnSpec, checkCells, checkDistinct, defineColumn } from './columns.js';

export interface TableOptions {
  readonly defaultTtl: number | undefined;
  readonly throughput: number | undefined;
}

export interface NewTable extends TableOptions {
  readonly name: string;
  readonly columns: readonly ColumnSpec[];
  readonly partitionKey: readonly string[];
  readonly clusteringKey: readonly string[];
  /** Clustering columns to store greatest first. */
  readonly descending: readonly string[];
  readonly ifNotExists: boolean;
  /** Each cell is to keep a TTL and write time of its own. */
  readonly cellTimes?: boolean | null | undefined;
}

export function tableOptions(options: TableOptions, hasCounters: boolean, profile: Profile): SchemaOptions {
  const { defaultTtl, throughput } = options;
  checkTtl(defaultTtl, 'defaultTtl');
  if (defaultTtl && hasCounters) throw badInput('Counters do not expire, so their table cannot have a defaultTtl.');
  return {
    ...(defaultTtl === undefined ? {} : { default_time_to_live: defaultTtl }),
    ...throughputOptions(throughput, profile),
  };
}

function cellTimeOptions(profile: Profile): SchemaOptions {
  const { label, times } = profile;
  if (times === 'none')
    throw unsupported(`The gateway cannot turn on cell times for a table of ${label}.`, 'Leave out cellTimes.');
  return cellTimesFor(profile);
}

export function planCreateTable(keyspace: Keyspace, request: NewTable, profile: Profile): SchemaChange {
  const { name, partitionKey, clusteringKey, descending, ifNotExists } = request;
  checkName('table', name);
  checkDistinct(
    request.columns.map((column) => column.name),
    'columns',
  );
  checkDistinct(descending, 'descending');
  const columns = request.columns.map((spec) => ({
    ...defineColumn(spec, keyspace, profile),
    descending: descending.includes(spec.name),
  }));
  const key = checkedKey(request, columns);
  const cells = columns.filter((column) => !key.includes(column.name));
  const hasCounters = cells.some(({ type }) => type.kind === 'counter');
  checkCells(cells, hasCounters, clusteringKey.length > 0);
  const options = {
    ...tableOptions(request, hasCounters, profile),
    ...(request.cellTimes && cellTimeOptions(profile)),
  };

  if (keyspace.tables.has(name)) {
    if (ifNotExists) return NO_CHANGE;
    throw badInput(`${keyspace.name}.${name} exists already.`, 'Choose another name, or give ifNotExists: true.');
  }
  const table = { keyspace: keyspace.name, name, columns, partitionKey, clusteringKey, options, ifNotExists };
  return { statements: [createTableStatement(table)], certain: !ifNotExists, shows: ({ tables }) => tables.has(name) };
}

/** The names in the primary key. */
function checkedKey(request: NewTable, columns: readonly ColumnDefinition[]): string[] {
  const { partitionKey, clusteringKey, descending } = request;
  const [names, key] = [columns.map(({ name }) => name), [...partitionKey, ...clusteringKey]];
  checkDistinct(key, 'the primary key');
  if (partitionKey.length === 0) throw badInput('partitionKey needs at least one column.');
  for (const name of key) {
    const column = columns.find((one) => one.name === name);
    if (!column) throw badInput(`"${name}" is in the primary key, but not in columns.`, didYouMean(name, names));
    checkKeyColumn(column);
  }
  const stray = descending.find((name) => !clusteringKey.includes(name));
  if (stray !== undefined)
    throw badInput(`"${stray}" is in descending, but not in clusteringKey.`, didYouMean(stray, clusteringKey));
  return key;
}

function checkKeyColumn({ name, type, static: isStatic }: ColumnDefinition): void {
  if (isStatic) throw badInput(`"${name}" cannot be both static and part of the primary key.`);
  const problem = `"${name}" is of type ${typeName(type)}, which cannot be part of a primary key.`;
  if (typesWithin(type).some(({ kind }) => kind === 'counter' || kind === 'duration')) throw badInput(problem);
  if (isMultiCell(type)) throw badInput(problem, `Use frozen<${typeName(type)}>.`);
}
