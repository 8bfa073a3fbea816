// Walks a bound plan from its tables up, and finds the columns and rows that each use of a table needs. An operator
// that is not known here needs all that is below it, so knowing less only ever means reading more.
import { pathOf, type SqlTable } from '../tables.js';
import {
  type Bound,
  type Constant,
  columnOf,
  type Expression,
  elementsOf,
  type Operator,
  parsePlan,
} from './bound-plan.js';
import { isKnownJoin, joined, picked } from './joins.js';
import {
  computedFrom,
  type Donor,
  fenced,
  inputsOf,
  keepOnly,
  need,
  type Output,
  type Outputs,
  outputOf,
  type Place,
  type SortKey,
  UNRELATED,
  type Use,
} from './lineage.js';

export interface Needs {
  readonly uses: readonly Use[];
  /** For each column of the result, the columns that it is computed from. */
  readonly sources: readonly (readonly Place[])[];
}

interface Relation {
  /** Undefined if it is not known what its columns are. Then all that they come from has been marked as needed. */
  readonly outputs: Outputs | undefined;
  /** Set while there is one row for each row that passes the filters of this use. */
  readonly direct?: { readonly use: Use; readonly order?: readonly SortKey[] };
  /** Set while the rows are those of a use with a limit, but for the first few. */
  readonly limited?: { readonly use: Use; readonly skipped: number };
}

/**
 * The walk runs on the gateway's thread. A CTE is walked anew for each reference, and a condition is translated for
 * each use below it, so a larger plan is allowed fewer of both.
 */
const MAX_STEPS = 5000;
const MAX_USES = 256;
const STEP_BYTES = 2 ** 29;
const USE_BYTES = 2 ** 26;

class TooLarge extends Error {}

const countOf = (bound: Bound | undefined): number | undefined =>
  bound?.type === 'CONSTANT_VALUE' && typeof bound.constant_integer === 'number' ? bound.constant_integer : undefined;

/** The same columns under new donors, so that they are not taken to come from one row with the old ones. */
function redonated(outputs: Outputs, change: (donor: Donor) => Donor): Outputs {
  const donors = new Map<Donor, Donor>();
  return outputs.map(fenced).map((output) => {
    const { origin } = output;
    if (origin && !donors.has(origin.donor)) donors.set(origin.donor, change(origin.donor));
    return { ...output, origin: origin && { ...origin, donor: donors.get(origin.donor) as Donor } };
  });
}

/** Rows may still be left out by the columns in `keys`, as that leaves out whole groups. */
const fencedBut = (inputs: Outputs, isKey: (column: number) => boolean): Outputs =>
  inputs.map((input, column) => (isKey(column) ? { ...input, whenTrue: undefined } : fenced(input)));

const names = (keys: readonly Expression[] | undefined, column: number): boolean =>
  keys?.some((key) => columnOf(key) === column) ?? false;

function limited({ limit_val, offset_val }: Operator, inputs: Outputs, direct: Relation['direct']): Relation {
  const [limit, skipped] = [countOf(limit_val), offset_val?.type === 'UNSET' ? 0 : countOf(offset_val)];
  if (!direct || limit === undefined || skipped === undefined) return { outputs: inputs.map(fenced) };
  const { use, order } = direct;
  Object.assign(use, { limit: limit + skipped, order });
  if (order) return { outputs: redonated(inputs, () => ({ use, top: { keys: order, count: limit + skipped } })) };
  return { outputs: inputs.map(fenced), limited: { use, skipped } };
}

function sorted({ orders = [], projection_map }: Operator, inputs: Outputs, direct: Relation['direct']): Relation {
  need(inputsOf(orders, inputs));
  const order = orders.flatMap(({ expression, type, null_order }): SortKey[] => {
    const origin = inputs[columnOf(expression) ?? -1]?.origin;
    const direction = `${type === 'DESCENDING' ? 'DESC' : 'ASC'} NULLS ${null_order.endsWith('FIRST') ? 'FIRST' : 'LAST'}`;
    return origin ? [{ use: origin.donor.use, column: origin.column, direction }] : [];
  });
  return {
    outputs: picked(inputs, projection_map),
    direct: direct && order.length === orders.length ? { ...direct, order } : undefined,
  };
}

function aggregated(
  { groups = [], expressions = [], grouping_sets = [], grouping_functions = [] }: Operator,
  inputs: Outputs,
): Outputs {
  need(inputsOf(groups, inputs));
  const keys = groups.map((group) => outputOf(group, inputs));
  return [
    ...fencedBut(keys, () => grouping_sets.length <= 1),
    ...expressions.map((aggregate) => computedFrom(inputsOf(aggregate, inputs))),
    ...grouping_functions.map(() => UNRELATED),
  ];
}

/** The operators of one input. Undefined for one that is not known. */
function above(operator: Operator, inputs: Outputs, below: Relation): Relation | undefined {
  const { expressions = [] } = operator;
  switch (operator.type) {
    case 'LOGICAL_PROJECTION':
      return { ...below, outputs: expressions.map((expression) => outputOf(expression, inputs)) };
    case 'LOGICAL_FILTER': {
      need(inputsOf(expressions, inputs));
      const exactFor = expressions.map((condition) => keepOnly(condition, inputs));
      const direct = exactFor.every((use) => use === below.direct?.use) ? below.direct : undefined;
      return { outputs: picked(inputs, operator.projection_map), direct };
    }
    case 'LOGICAL_LIMIT':
      need(inputsOf([operator.limit_val, operator.offset_val], inputs));
      return limited(operator, inputs, below.direct);
    case 'LOGICAL_ORDER_BY':
      return sorted(operator, inputs, below.direct);
    case 'LOGICAL_AGGREGATE_AND_GROUP_BY':
      return { outputs: aggregated(operator, inputs) };
    case 'LOGICAL_DISTINCT':
      need(
        operator.distinct_targets?.length ? inputsOf([operator.distinct_targets, operator.order_by], inputs) : inputs,
      );
      return { outputs: fencedBut(inputs, (column) => names(operator.distinct_targets, column)) };
    case 'LOGICAL_WINDOW': {
      const kept = fencedBut(inputs, (column) => expressions.every(({ partitions }) => names(partitions, column)));
      return { outputs: [...kept, ...expressions.map((window) => computedFrom(inputsOf(window, inputs)))] };
    }
    case 'LOGICAL_UNNEST': {
      need(inputsOf(expressions, inputs));
      const elements = expressions.map((unnest) => ({
        ...computedFrom(inputsOf(unnest, inputs)),
        constants: unnest.child?.type === 'VALUE_CONSTANT' ? elementsOf(unnest.child.value) : undefined,
      }));
      return { outputs: [...inputs, ...elements] };
    }
    case 'LOGICAL_EXPRESSION_GET': {
      need(inputs);
      const rows = expressions as unknown as readonly (readonly Expression[])[];
      const outputs = (operator.expr_types ?? []).map((_, column): Output => {
        const isConstant = rows.every((row) => row[column]?.type === 'VALUE_CONSTANT');
        return { from: [], constants: isConstant ? rows.map((row) => row[column]?.value as Constant) : undefined };
      });
      return { outputs };
    }
    default:
      return undefined;
  }
}

class Walk {
  readonly uses: Use[] = [];
  readonly #ctes = new Map<number | undefined, Operator>();
  #steps = 0;

  constructor(
    private readonly tables: ReadonlyMap<string, SqlTable>,
    private readonly planBytes: number,
  ) {}

  /** @param outer The columns of the enclosing query that a correlated subquery refers to. */
  visit(operator: Operator, outer: Outputs | undefined): Relation {
    if (++this.#steps > Math.min(MAX_STEPS, STEP_BYTES / this.planBytes)) throw new TooLarge();
    const [first, second] = operator.children as [Operator, Operator];
    const unrelated = (): Outputs | undefined => operator.chunk_types?.map(() => UNRELATED);
    switch (operator.type) {
      case 'LOGICAL_MATERIALIZED_CTE':
        this.#ctes.set(operator.table_index, first);
        return this.visit(second, outer);
      case 'LOGICAL_CTE_REF': {
        const definition = this.#ctes.get(operator.cte_index);
        return definition ? this.visit(definition, undefined) : { outputs: unrelated() };
      }
      case 'LOGICAL_DELIM_GET':
        return {
          outputs:
            outer && outer.length === operator.chunk_types?.length
              ? redonated(outer, (donor) => ({ ...donor }))
              : unrelated(),
        };
      case 'LOGICAL_DUMMY_SCAN':
        return { outputs: [UNRELATED] };
      case 'LOGICAL_DELIM_JOIN':
        if (isKnownJoin(operator)) return this.#correlated(operator, outer);
    }
    if (operator.type === 'LOGICAL_GET' && operator.qname?.path.at(-1) === 'seq_scan') return this.#table(operator);
    const isOpaque = operator.type === 'LOGICAL_DELIM_JOIN';
    const below = operator.children.map((child) => this.visit(child, isOpaque ? undefined : outer));
    const inputs = below.map(({ outputs }) => outputs);
    const known = inputs.includes(undefined) ? undefined : combined(operator, inputs as Outputs[], below);
    if (known) return known;
    for (const outputs of inputs) need(outputs ?? []);
    return { outputs: columnsOf(operator) };
  }

  #correlated(join: Operator, outer: Outputs | undefined): Relation {
    const [first, second] = join.children as [Operator, Operator];
    const left = this.visit(first, outer).outputs;
    const shared = left && join.duplicate_eliminated_columns?.map((column) => outputOf(column, left));
    need(shared ?? left ?? []);
    const right = this.visit(second, shared).outputs;
    if (left && right) return { outputs: joined(join, left, right) };
    need([...(left ?? []), ...(right ?? [])]);
    return { outputs: undefined };
  }

  #table({ function_data: data, names = [], column_indexes = [] }: Operator): Relation {
    const path = pathOf(data?.schema ?? '', data?.table ?? '');
    const use: Use = { table: this.tables.get(path), path, names, columns: new Set(), filters: [], links: [] };
    if (this.uses.push(use) > Math.min(MAX_USES, USE_BYTES / this.planBytes)) throw new TooLarge();
    const donor: Donor = { use };
    const outputs = column_indexes.map(({ index: column }): Output => {
      // A long number stands for the row's id, which is read when no column is.
      if (typeof column !== 'number') return UNRELATED;
      const place = { use, column };
      return { from: [place], origin: { donor, column }, targets: [{ ...place, padded: false }] };
    });
    return { outputs, direct: { use } };
  }
}

function combined(operator: Operator, inputs: readonly Outputs[], below: readonly Relation[]): Relation | undefined {
  const [first = [], second = []] = inputs;
  if (inputs.length === 1) return above(operator, first, below[0] as Relation);
  if (/^LOGICAL_(COMPARISON_JOIN|ANY_JOIN|CROSS_PRODUCT)$/.test(operator.type) && isKnownJoin(operator))
    return { outputs: joined(operator, first, second) };
  if (operator.type !== 'LOGICAL_UNION' || inputs.some((outputs) => outputs.length !== first.length)) return undefined;
  if (!operator.setop_all) inputs.forEach(need);
  const outputs = first.map((_, column) => {
    const branches = inputs.map((branch) => branch[column] as Output);
    return { ...computedFrom(branches), targets: branches.flatMap(({ targets = [] }) => targets) };
  });
  return { outputs };
}

/** How many columns an operator gives, where that does not depend on its input. */
function columnsOf({ type, expressions, column_indexes, projected_input = [] }: Operator): Outputs | undefined {
  const columns =
    type === 'LOGICAL_PROJECTION' ? expressions : column_indexes && [...column_indexes, ...projected_input];
  return columns?.map(() => UNRELATED);
}

/**
 * What a query needs of the tables in `tables`, which are keyed by their path. Undefined if its plan is too large, or DuckDB
 * could not describe it.
 * @param first The most rows of the result that will be read.
 */
export function needsOf(
  json: string,
  tables: ReadonlyMap<string, SqlTable>,
  first: number | undefined,
): Needs | undefined {
  const plan = parsePlan(json);
  if (!plan) return undefined;
  const walk = new Walk(tables, json.length);
  try {
    const { outputs = [], direct, limited: cut } = walk.visit(plan, undefined);
    need(outputs);
    if (first !== undefined && direct) Object.assign(direct.use, { limit: first, order: direct.order });
    if (first !== undefined && cut) cut.use.limit = Math.min(cut.use.limit as number, cut.skipped + first);
    return { uses: walk.uses, sources: outputs.map(({ from }) => from) };
  } catch (error) {
    if (error instanceof TooLarge) return undefined;
    throw error;
  }
}

/** Every column and row of each table. */
export const wholeTables = (tables: ReadonlyMap<string, SqlTable>): Needs => ({
  uses: [...tables].map(([path, table]) => {
    const columns = new Set(table.source.fields.keys());
    return { table, path, names: [], columns, filters: [], links: [] };
  }),
  sources: [],
});
