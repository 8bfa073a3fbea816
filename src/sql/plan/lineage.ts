// What is known of each column that an operator of a plan gives: where it comes from, and what may be done to it.
import type { Field } from '../../plan/field.js';
import type { Filter } from '../../plan/filter.js';
import type { SqlTable } from '../tables.js';
import { holdsBounded } from '../types/sql-type.js';
import { type Constant, columnOf, type Expression, referencesIn } from './bound-plan.js';
import { oneOf, passesNulls, translate } from './conditions.js';

/** One use of a table in a query, and what that use needs of it. */
export interface Use {
  /** Undefined for a table that the engine holds already. */
  readonly table: SqlTable | undefined;
  /** Its full name in the engine, and those of its columns. */
  readonly path: string;
  readonly names: readonly string[];
  readonly columns: Set<number>;
  /** A row that fails one of these does not change the result. */
  readonly filters: Filter[];
  /** Nor does a row whose value in a column is not one of the donor's. */
  readonly links: { readonly field: Field; readonly from: Origin }[];
  /** Any this many of the rows that pass the filters will do; the first, if there is an `order`. */
  limit?: number;
  order?: readonly SortKey[];
}

export interface Place {
  readonly use: Use;
  readonly column: number;
}

export interface SortKey extends Place {
  /** As `ORDER BY` spells it. */
  readonly direction: string;
}

/** Columns that share one of these come from the same row of its use. */
export interface Donor {
  readonly use: Use;
  /** Only the first rows in some order take part. */
  readonly top?: { readonly keys: readonly SortKey[]; readonly count: number };
}

export interface Origin {
  readonly donor: Donor;
  readonly column: number;
}

export interface Target extends Place {
  /** Whether an outer join gives nulls in place of a row that is left out. */
  readonly padded: boolean;
}

export interface Output {
  /** The columns of tables that it is computed from. */
  readonly from: readonly Place[];
  /** Each of its values is null, or one of this column's. */
  readonly origin?: Origin;
  /** Each of its values is one of these. */
  readonly constants?: readonly Constant[];
  /** Columns that it passes on, where leaving out a row takes away only the output rows that have its value. */
  readonly targets?: readonly Target[];
  /** For the mark of an `IN (subquery)`: what follows if only the rows where it is true are kept. */
  readonly whenTrue?: () => void;
}

export type Outputs = readonly Output[];

export const UNRELATED: Output = { from: [] };

export function need(outputs: Outputs): void {
  for (const { from } of outputs) for (const { use, column } of from) use.columns.add(column);
}

export const computedFrom = (inputs: Outputs): Output => ({ from: [...new Set(inputs.flatMap(({ from }) => from))] });

/** The inputs that some part of an operator refers to. */
export function inputsOf(part: unknown, inputs: Outputs): Outputs {
  const references = referencesIn(part);
  return references ? [...references].flatMap((index) => inputs[index] ?? []) : inputs;
}

export function outputOf(expression: Expression, inputs: Outputs): Output {
  if (expression.type === 'VALUE_CONSTANT') return { from: [], constants: [expression.value as Constant] };
  return inputs[columnOf(expression) ?? -1] ?? computedFrom(inputsOf(expression, inputs));
}

/** The column above an operator whose other rows change when one is left out, as with a limit or a window. */
export const fenced = ({ from, origin, constants }: Output): Output => ({ from, origin, constants });

export const padded = (output: Output): Output => ({
  ...output,
  targets: output.targets?.map((target) => ({ ...target, padded: true })),
});

export function fieldAt({ use: { table }, column }: Place): Field | undefined {
  const field = table?.source.fields[column];
  return field && table?.asText && holdsBounded(field.type) ? undefined : field;
}

/** The types whose values have one spelling as a key, and are equal in SQL only if that is. */
const LINKABLE = /^(text|ascii|inet|blob|boolean|(tiny|small|big|var)?int|(time)?uuid|date|time|timestamp)$/;

/** Notes that only rows in which `receiver` equals `giver` matter. */
export function link(receiver: Output | undefined, { origin, constants }: Output = UNRELATED): void {
  for (const target of receiver?.targets ?? []) {
    const field = fieldAt(target);
    if (!field) continue;
    const values = constants?.filter((constant) => !constant.is_null);
    const listed = values && oneOf(field, values);
    if (listed) target.use.filters.push(listed);
    else if (origin && origin.donor.use !== target.use && LINKABLE.test(field.type.kind))
      target.use.links.push({ field, from: origin });
  }
}

/**
 * Notes that only rows for which `condition` is true matter. Gives the use, if there is one, whose filters now say
 * all that the condition does.
 */
export function keepOnly(condition: Expression, inputs: Outputs): Use | undefined {
  const { type, children = [] } = condition;
  if (type === 'BOUND_REF') inputs[condition.index as number]?.whenTrue?.();
  if (type === 'COMPARE_EQUAL') {
    const [left, right] = children.map((child) => inputs[columnOf(child) ?? -1]);
    link(left, right);
    link(right, left);
  }
  const tested = type === 'VALUE_CONSTANT' ? inputs : inputsOf(condition, inputs);
  const targets = tested.flatMap((input) => input.targets ?? []);
  let exactFor: Use | undefined;
  for (const use of new Set(targets.map((target) => target.use))) {
    const { filter, exact } = translate(condition, (column) => {
      const target = inputs[column]?.targets?.find((one) => one.use === use);
      return target && fieldAt(target);
    });
    if (targets.some((target) => target.use === use && target.padded) && passesNulls(filter)) continue;
    use.filters.push(filter);
    if (exact) exactFor = use;
  }
  return exactFor;
}
