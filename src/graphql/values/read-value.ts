import { GatewayError } from '../../base/errors.js';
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
  if (value === null) return null;
  const members = membersOf(type);
  if (Array.isArray(value) && type.kind !== 'map') {
    const [member] = members as [CqlType];
    if (typeof value[0] !== 'object' && !value.includes(null)) return value;
    return value.map((element) => markNulls(member, element, error) ?? error());
  }
  for (const object of (type.kind === 'map' ? value : members.length > 0 ? [value] : []) as Record<string, unknown>[]) {
    const names = type.kind === 'udt' ? type.fields.map(({ name }) => name) : Object.keys(object);
    for (const [index, name] of names.entries()) {
      const marked = markNulls(members[index] as CqlType, object[name], error);
      object[name] = marked ?? (type.kind === 'map' ? error() : null);
    }
  }
  return value;
}

/**
 * Where a stored value has no place in the schema, the reader gives an error. GraphQL raises that at the field or element
 * which holds it, if that is selected, and serves the rest.
 */
export function valueReader({ name, type, codec }: Field, required = false): ValueReader {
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
