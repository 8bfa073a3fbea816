import { columnOf, type Expression, type Operator } from './bound-plan.js';
import { fenced, inputsOf, keepOnly, link, need, type Output, type Outputs, outputOf, padded } from './lineage.js';

/** For each kind of join, whether a row of its left and of its right input changes nothing unless it has a match. */
const NEEDS_MATCH: Readonly<Record<string, readonly [boolean, boolean]>> = {
  INNER: [true, true],
  SEMI: [true, true],
  LEFT: [false, true],
  ANTI: [false, true],
  SINGLE: [false, true],
  RIGHT: [true, false],
  OUTER: [false, false],
  FULL: [false, false],
  // A null or a row more on the right turns a false mark into a null one.
  MARK: [false, false],
};

export const picked = (outputs: Outputs, map: readonly number[] | undefined): Outputs =>
  map?.length ? map.map((index) => outputs[index] as Output) : outputs;

export const isKnownJoin = (join: Operator): boolean =>
  !join.delim_flipped && Object.hasOwn(NEEDS_MATCH, join.join_type ?? 'INNER');

/** Notes what a join needs of its inputs, and gives its columns. */
export function joined(join: Operator, left: Outputs, right: Outputs): Outputs {
  const kind = join.join_type ?? 'INNER';
  const comparisons = join.conditions?.filter((one) => one.right) ?? [];
  const others = [...(join.conditions?.filter((one) => !one.right).map((one) => one.left) ?? []), join.condition];
  for (const one of comparisons) need([...inputsOf(one.left, left), ...inputsOf(one.right, right)]);
  need(inputsOf(others, [...left, ...right]));

  const requireMatch = (onLeft: boolean, onRight: boolean): void => {
    for (const one of comparisons.filter(({ comparison }) => comparison === 'COMPARE_EQUAL')) {
      const [a, b] = [left[columnOf(one.left) ?? -1], right[columnOf(one.right) ?? -1]];
      if (onLeft) link(a, outputOf(one.right as Expression, right));
      if (onRight) link(b, outputOf(one.left, left));
    }
    const both = [...(onLeft ? left : left.map(fenced)), ...(onRight ? right : right.map(fenced))];
    for (const condition of others) if (condition) keepOnly(condition, both);
  };
  // The right of a correlated subquery is joined back on the left's own values, which tells nothing new.
  const isCorrelated = join.type === 'LOGICAL_DELIM_JOIN';
  if (!isCorrelated) requireMatch(...(NEEDS_MATCH[kind] as [boolean, boolean]));

  const lefts = picked(left, join.left_projection_map);
  const rights = picked(isCorrelated || kind === 'SINGLE' ? right.map(fenced) : right, join.right_projection_map);
  switch (kind) {
    case 'SEMI':
    case 'ANTI':
      return lefts;
    case 'MARK':
      return [...lefts, { from: [], whenTrue: isCorrelated ? undefined : () => requireMatch(true, true) }];
    case 'INNER':
      return [...lefts, ...rights];
    case 'LEFT':
    case 'SINGLE':
      return [...lefts, ...rights.map(padded)];
    case 'RIGHT':
      return [...lefts.map(padded), ...rights];
    default:
      return [...lefts, ...rights].map(padded);
  }
}
