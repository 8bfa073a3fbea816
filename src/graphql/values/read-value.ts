import { GatewayError } from '../../base/errors.js';
import type { Table } from '../../catalog/keyspace.js';
import { ValueError } from '../../cql/codec.js';
import { typeName } from '../../cql/type-name.js';
import { type CqlType, isOpenCollection, membersOf, typesWithin } from '../../cql/types.js';
import type { Field } from '../../plan/field.js';

/** Gives what GraphQL serves for the cell at `start`, whose `length` is negative for null. */
export type ValueReader = (bytes: Buffer, start: number, length: number) => unknown;

const EMPTY: readonly never[] = Object.freeze([]);

const isCollection = (type: CqlType): boolean => 'element' in type || type.kind === 'map';

const cannotServe = (name: string, reason: string, hint: string): GatewayError =>
  new GatewayError(`A value of the column "${name}" cannot be shown: ${reason}.`, {
    code: 'UNSUPPORTED',
    hint,
    column: name,
  });

/** `value`, with an error in place of each null that is an element of a collection. It is changed in place. */
function markNulls(type: CqlType, value: unknown, error: () => GatewayError): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if ('element' in type) {
    const elements = value as unknown[];
    if (typeof elements[0] !== 'object' && !elements.includes(null)) return value;
    return elements.map((element) => markNulls(type.element, element, error) ?? error());
  }
  if (type.kind === 'map') {
    for (const entry of value as { key: unknown; value: unknown }[]) {
      entry.key = markNulls(type.key, entry.key, error) ?? error();
      entry.value = markNulls(type.value, entry.value, error) ?? error();
    }
    return value;
  }
  const record = value as Record<string, unknown>;
  for (const [index, member] of membersOf(type).entries()) {
    const name = (type.kind === 'udt' && type.fields[index]?.name) || `item${index}`;
    record[name] = markNulls(member, record[name], error);
  }
  return record;
}

/**
 * Where a stored value has no place in the schema, the reader gives an error. GraphQL raises that at the field or element
 * which holds it, if that is selected, and serves the rest.
 */
export function valueReader(
  { name, type, codec }: Pick<Field, 'name' | 'type' | 'codec'>,
  required = false,
): ValueReader {
  const nullKey = (): GatewayError =>
    cannotServe(
      name,
      'it is missing or has no bytes, and so is null, which this part of the key cannot be in the schema',
      'Select the row without it, or leave such rows out with {isNull: false}.',
    );
  const nullElement = (): GatewayError =>
    cannotServe(
      name,
      'an element of it has no bytes, and so is null, which an element cannot be in the schema',
      'Select the row without it, or write the column again.',
    );
  const hasElements = typesWithin(type).some(isCollection);
  // Cassandra stores an empty non-frozen collection as null.
  const absent = isOpenCollection(type) ? EMPTY : null;
  return (bytes, start, length) => {
    try {
      const value = length < 0 ? absent : codec.decode(bytes, start, start + length);
      if (value === null) return required ? nullKey() : null;
      return hasElements && length > 0 ? markNulls(type, value, nullElement) : value;
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      return cannotServe(name, `its bytes are not of the type ${typeName(type)}`, 'Select the row without it.');
    }
  };
}

/** Whether the schema says that a field is never null. Static cells alone read as a row with no clustering key. */
export const isRequiredIn = (table: Table, { kind }: Pick<Field, 'kind'>): boolean =>
  kind === 'partition' || (kind === 'clustering' && !table.hasStatics);
