// The table that `--create` makes for some files.
import { badInput } from '../../base/errors.js';
import type { Column, Table } from '../../catalog/keyspace.js';
import { codecFor } from '../../cql/codec-for.js';
import { typeName } from '../../cql/type-name.js';
import type { CqlType } from '../../cql/types.js';
import { type Layout, tableLike } from '../../plan/copy/new-table.js';
import type { Input } from '../io/inputs.js';
import type { DeclaredColumn } from '../record-source.js';
import { parseTimeColumn } from '../time-columns.js';
import { NameIndex, snakeCase } from '../values/names.js';
import { Selection } from './destinations.js';
import type { ImportRequest } from './import-request.js';
import { TypeGuess } from './infer-type.js';
import { openSource } from './open-source.js';

/** Parquet's structs have no names of their own, so each user type is named after its place. */
function withTypeNames(type: CqlType, name: string): CqlType {
  if ('element' in type) return { ...type, element: withTypeNames(type.element, name) };
  if (type.kind === 'map')
    return { ...type, key: withTypeNames(type.key, `${name}_key`), value: withTypeNames(type.value, name) };
  if (type.kind !== 'udt') return type;
  const fields = type.fields.map((field) => ({ ...field, type: withTypeNames(field.type, `${name}_${field.name}`) }));
  return { ...type, name: name.replace(/\W/g, '_'), fields };
}

/** Reads every file to its end, unless it declares its types: the last row may be the one that needs text. */
async function findColumns(inputs: readonly Input[], request: ImportRequest, key: readonly string[]) {
  const selection = new Selection(request);
  const found = new Map<string, DeclaredColumn | TypeGuess>();
  const nameFor = (name: string, isExact = false): string | undefined => {
    if (name.trim() === '' || (!isExact && parseTimeColumn(name)) || !selection.isChosen(name)) return undefined;
    const wanted = selection.renamed(name) ?? (isExact ? name : snakeCase(name) || name);
    return isExact ? wanted : (new NameIndex(found.keys()).find(wanted) ?? wanted);
  };
  const guessFor = (given: string): TypeGuess | null => {
    const name = nameFor(given);
    if (name === undefined) return null;
    if (!found.has(name)) found.set(name, new TypeGuess(request));
    const guess = found.get(name);
    return guess instanceof TypeGuess ? guess : null;
  };
  for (const input of inputs) {
    const source = await openSource(input, { ...request, warn: () => {} }, key);
    if (source.format === 'csv' && !source.header && !request.columns && !source.isEmpty)
      throw badInput(`${source.name} has no header to name the new table's columns.`, 'Name them with --columns.');
    for (const [given, column] of source.declared ?? []) {
      const name = nameFor(given, column.isNoted);
      if (name === undefined || found.has(name)) continue;
      const type = column.isNoted ? column.type : withTypeNames(column.type, `${request.target.name}_${name}`);
      found.set(name, { ...column, type });
    }
    const guesses: (TypeGuess | null)[] = [];
    const catchUp = (): number => guesses.push(...source.names.slice(guesses.length).map(guessFor));
    if (source.header || request.columns) catchUp();
    for await (const records of source.declared ? [] : source.batches) {
      catchUp();
      for (const { values } of records)
        values.forEach((value, at) => void guesses[at]?.see(value ?? null, source.format !== 'csv'));
    }
    for (const [name, value] of input.constants) guessFor(name)?.see(value, false);
  }
  return [...found].map(([name, column]): Column => {
    const { type, kind = 'regular', descending = false } = column as DeclaredColumn;
    return { name, type, codec: codecFor(type), kind, descending };
  });
}

/** The key as the user spelled it, in the names that the table has. */
export function layoutIn(columns: readonly Pick<Column, 'name'>[], request: ImportRequest): Layout {
  const [names, selection] = [new NameIndex(columns.map(({ name }) => name)), new Selection(request)];
  const spelled = (name: string): string => names.find(name) ?? names.find(selection.renamed(name) ?? name) ?? name;
  const { partitionKey, clusteringKey } = request.create ?? {};
  return { ...request.create, partitionKey: partitionKey?.map(spelled), clusteringKey: clusteringKey?.map(spelled) };
}

export async function tableFor(inputs: readonly Input[], request: ImportRequest): Promise<Table> {
  const { partitionKey: givenKey, clusteringKey: givenOrder = [] } = request.create ?? {};
  const noKey = badInput(`${inputs[0]?.name} does not tell the new table's key.`, 'Give --partition-key.');
  if (!givenKey && inputs.some(({ format }) => format !== 'parquet')) throw noKey;
  const columns = await findColumns(inputs, request, [...(givenKey ?? []), ...givenOrder]);
  const [partitionKey, clusteringKey] = ['partition', 'clustering'].map((wanted) =>
    columns.filter(({ kind }) => kind === wanted),
  ) as [Column[], Column[]];
  if (!givenKey && partitionKey.length === 0) throw noKey;
  const source: Table = {
    ...request.target,
    ...{ columns, partitionKey, clusteringKey, primaryKey: [...partitionKey, ...clusteringKey] },
    ...{ comment: '', baseTable: undefined, indexes: [], defaultTtl: 0, options: {} },
    ...{ hasStatics: false, hasCounters: false, isDense: false, hasPartialKeys: false },
  };
  const routes = columns.map((from) => ({ from, to: from.name }));
  return tableLike(source, routes, request.target, layoutIn(columns, request));
}

export const describeColumns = ({ columns }: Table): string =>
  columns.map(({ name, type }) => `${name} ${typeName(type)}`).join(', ');
