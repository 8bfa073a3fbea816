// The parts of DuckDB's bound plan, as `json_serialize_plan` gives it, that tell what a query needs of its tables.

export interface PlanType {
  readonly id: string;
  readonly type_info?: { readonly scale?: number; readonly child_type?: PlanType } | null;
}

export interface Constant {
  readonly type: PlanType;
  readonly is_null: boolean;
  readonly value?: unknown;
}

export interface Expression {
  readonly type: string;
  readonly return_type?: PlanType;
  readonly children?: readonly Expression[];
  /** Of `BOUND_REF`: a place among the columns of the operator's input. */
  readonly index?: number;
  readonly value?: Constant;
  readonly qname?: { readonly path: readonly string[] };
  /** Of `BOUND_UNNEST`. */
  readonly child?: Expression;
  /** Of a window function. */
  readonly partitions?: readonly Expression[];
}

/** With a `comparison`, each side refers to its own input. Without, `left` is a condition on both. */
export interface JoinCondition {
  readonly left: Expression;
  readonly right?: Expression | null;
  readonly comparison: string;
}

export interface Bound {
  readonly type: string;
  readonly constant_integer: number | string;
}

/** Each kind of operator has a few of these. */
export interface Operator {
  readonly type: string;
  readonly children: readonly Operator[];
  readonly expressions?: readonly Expression[];
  readonly table_index?: number;
  readonly cte_index?: number;
  readonly qname?: { readonly path: readonly string[] };
  readonly function_data?: { readonly catalog: string; readonly schema: string; readonly table: string };
  readonly names?: readonly string[];
  readonly column_indexes?: readonly { readonly index: number | string }[];
  readonly projected_input?: readonly number[];
  readonly projection_map?: readonly number[];
  readonly left_projection_map?: readonly number[];
  readonly right_projection_map?: readonly number[];
  readonly join_type?: string;
  readonly conditions?: readonly JoinCondition[];
  readonly condition?: Expression;
  readonly duplicate_eliminated_columns?: readonly Expression[];
  readonly delim_flipped?: boolean;
  readonly groups?: readonly Expression[];
  readonly grouping_sets?: readonly unknown[];
  readonly grouping_functions?: readonly unknown[];
  readonly distinct_targets?: readonly Expression[];
  readonly order_by?: unknown;
  readonly orders?: readonly { readonly type: string; readonly null_order: string; readonly expression: Expression }[];
  readonly limit_val?: Bound;
  readonly offset_val?: Bound;
  readonly setop_all?: boolean;
  readonly chunk_types?: readonly unknown[];
  readonly expr_types?: readonly unknown[];
}

/** A string, which is left alone, or a value that JSON has no exact number for. */
const STRING_OR_INEXACT = /"[^"\\]*(?:\\.[^"\\]*)*"|(?<=[:,[])(-?\d{16,}|-?Infinity|-?NAN|NaN)(?=[,\]}])/g;

/** Undefined if DuckDB could not describe the plan. Long integers come as strings. */
export function parsePlan(json: string): Operator | undefined {
  const exact = json.replace(STRING_OR_INEXACT, (text, inexact) => (inexact ? `"${inexact}"` : text));
  return JSON.parse(exact).plans?.[0];
}

/** The input columns that some expressions refer to; undefined if that cannot be told. */
export function referencesIn(part: unknown, found: Set<number> = new Set()): Set<number> | undefined {
  if (typeof part !== 'object' || part === null) return found;
  const { type, index } = part as Expression;
  if (type === 'BOUND_REF') return found.add(index as number);
  if (type === 'BOUND_COLUMN_REF') return undefined;
  return type === 'VALUE_CONSTANT' || Object.values(part).every((inner) => referencesIn(inner, found))
    ? found
    : undefined;
}

/** Each holds every value of those before it. */
const INTEGERS = ['TINYINT', 'SMALLINT', 'INTEGER', 'BIGINT', 'HUGEINT'];

export const isInteger = ({ id }: PlanType): boolean => INTEGERS.includes(id);

/** The input column whose very value an expression has, in the same type or a wider integer. */
export function columnOf(expression: Expression | null | undefined): number | undefined {
  if (expression?.type === 'BOUND_REF') return expression.index;
  const inner = expression?.type === 'OPERATOR_CAST' ? expression.children?.[0] : undefined;
  const [from, to] = [inner, expression].map((one) => INTEGERS.indexOf(one?.return_type?.id ?? '')) as [number, number];
  return from >= 0 && to >= from ? columnOf(inner) : undefined;
}

/** The elements of a constant list. */
export function elementsOf(list: Constant | undefined): Constant[] | undefined {
  const type = list?.type.id === 'LIST' ? list.type.type_info?.child_type : undefined;
  const children = (list?.value as { children?: readonly Omit<Constant, 'type'>[] } | undefined)?.children;
  return type && children?.map((child) => ({ ...child, type }));
}
