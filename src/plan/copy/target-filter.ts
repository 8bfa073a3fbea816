import type { Column } from '../../catalog/keyspace.js';
import type { Field } from '../field.js';
import { allOf, conjunctsOf, type Filter, fieldsIn, isJunction } from '../filter.js';
import type { Mapping } from './mapping.js';

/** What stands in the target for a field of the source, if anything does. */
function counterpart({ pairs }: Mapping, field: Field): Field | undefined {
  const find = ({ name }: Field): Column | undefined => pairs.find(({ from }) => from.name === name)?.to;
  if (field.kind !== 'computed' || find(field)) return find(field);
  const needs = field.needs.map(find);
  return needs.every((column) => column !== undefined) ? { ...field, needs } : undefined;
}

/** A filter on a source as one on its target. It `isWhole` unless a part had to go, which tests what the target lacks. */
export function targetFilter(mapping: Mapping, filter: Filter): { filter: Filter; isWhole: boolean } {
  const fields = new Map(fieldsIn(filter).map((field) => [field, counterpart(mapping, field)]));
  const carry = (part: Filter): Filter =>
    isJunction(part) ? { ...part, parts: part.parts.map(carry) } : { ...part, field: fields.get(part.field) as Field };
  const parts = conjunctsOf(filter);
  const carried = parts.filter((part) => fieldsIn(part).every((field) => fields.get(field)));
  return {
    filter: allOf(carried.map((part) => (fieldsIn(part).length > 0 ? carry(part) : part))),
    isWhole: carried.length === parts.length,
  };
}
