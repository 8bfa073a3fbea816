import { badInput } from '../../base/errors.js';
import type { Field } from '../../plan/field.js';
import type { OrderTerm } from '../../plan/order.js';
import type { Input } from '../builder.js';
import type { TableKit } from '../table-kit.js';

/** One `...OrderBy` input. Its fields have no order of their own, so it may name only one. */
export function readOrderTerm(kit: TableKit, input: Input, where: string): OrderTerm {
  const [entry, ...others] = Object.entries(input).filter(
    ([, direction]) => direction !== null && direction !== undefined,
  );
  if (!entry || others.length > 0) {
    throw badInput(
      `${where} must name exactly one column.`,
      'Give one column for each item of the list, as in [{a: ASC}, {b: DESC}].',
    );
  }
  return { field: kit.fields.get(entry[0]) as Field, descending: entry[1] === 'DESC' };
}
