import type { CqlType } from '../../cql/types.js';

const allFit = (from: readonly CqlType[], to: readonly CqlType[]): boolean =>
  from.length <= to.length && from.every((type, index) => fits(type, to[index] as CqlType));

/**
 * Whether the bytes of every `from` mean the same as a `to`. Freezing and the name of a user type leave the bytes as
 * they are, and so do fields that `to` has at its end.
 */
export function fits(from: CqlType, to: CqlType): boolean {
  switch (from.kind) {
    case 'list':
    case 'set':
      return to.kind === from.kind && fits(from.element, to.element);
    case 'map':
      return to.kind === 'map' && fits(from.key, to.key) && fits(from.value, to.value);
    case 'vector':
      return to.kind === 'vector' && from.dimensions === to.dimensions && fits(from.element, to.element);
    case 'tuple':
      return to.kind === 'tuple' && from.items.length === to.items.length && allFit(from.items, to.items);
    case 'udt':
      return (
        to.kind === 'udt' &&
        from.fields.every(
          ({ name, type }, index) => name === to.fields[index]?.name && fits(type, to.fields[index].type),
        )
      );
    case 'custom':
      return to.kind === 'custom' && from.className === to.className;
    default:
      return to.kind === from.kind;
  }
}
