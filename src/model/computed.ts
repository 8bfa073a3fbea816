import { GatewayError, messageOf } from '../base/errors.js';
import { findColumn, fullName, type Keyspace, type Table } from '../catalog/keyspace.js';
import type { ComputedConfig } from '../config/settings.js';
import { decodeCell } from '../cql/codec.js';
import { codecFor } from '../cql/codec-for.js';
import { parseType } from '../cql/parse-type.js';
import { typeName } from '../cql/type-name.js';
import type { CqlType } from '../cql/types.js';
import type { Computed } from '../plan/field.js';
import { type Complain, columnOrComplain } from './problems.js';

/** Where it was thrown, and nothing else: its message, name, code and cause may each quote the row. */
export function siteOf(error: unknown): Error | undefined {
  if (!(error instanceof Error)) return undefined;
  const lines = String(error.stack).replace(error.message, '').split('\n');
  const frames = lines.filter((line) => /^ {4}at .*:\d+:\d+\)?$/.test(line));
  const name = error.constructor.name;
  return Object.assign(new Error(''), { name, stack: [name, ...frames].join('\n') });
}

/** Neither the caller nor the log gets the function's own words. */
const failed = (name: string, problem: string, thrown: unknown): GatewayError =>
  new GatewayError(
    `The computed field "${name}" ${problem}.`,
    { code: 'INTERNAL_SERVER_ERROR', hint: "Its function is in the gateway's configuration." },
    { cause: siteOf(thrown) },
  );

export function computedField(
  keyspace: Keyspace,
  table: Table,
  name: string,
  config: ComputedConfig,
  complain: Complain,
): Computed | undefined {
  const key = `tables['${fullName(table)}'].computed.${name}`;
  if (findColumn(table, name)) return void complain(key, `${fullName(table)} has a column of that name.`);
  const needs = config.needs.flatMap((need) => columnOrComplain(table, need, `${key}.needs`, complain) ?? []);
  if (needs.length < config.needs.length) return undefined;
  let type: CqlType;
  try {
    type = parseType(config.type, (userType) => keyspace.types.get(userType));
  } catch (error) {
    return void complain(`${key}.type`, messageOf(error));
  }
  const codec = codecFor(type);

  const compute = (cells: readonly Buffer[]): Buffer | null => {
    const row = Object.fromEntries(
      needs.map((column, index) => [column.name, decodeCell(column.codec, cells[index] ?? null)]),
    );
    let value: unknown;
    try {
      value = config.value(row);
    } catch (error) {
      throw failed(name, `threw ${error instanceof Error ? error.constructor.name : 'an error'}`, error);
    }
    if (value instanceof Promise) {
      // Left unhandled, its rejection would end the process.
      value.catch(() => {});
      throw failed(name, 'returned a promise, but must return its value at once', undefined);
    }
    try {
      return value === null || value === undefined ? null : codec.encode(value);
    } catch (error) {
      throw failed(name, `returned a value that is not of type ${typeName(type)}`, error);
    }
  };
  return { kind: 'computed', name, type, codec, needs, compute };
}
