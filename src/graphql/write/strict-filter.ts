// A part left out of a filter only widens a read, but it would widen a delete, or drop a write's condition.
import type { ArgumentNode, GraphQLResolveInfo } from 'graphql';
import { badInput } from '../../base/errors.js';
import type { Filter } from '../../plan/filter.js';
import type { Input } from '../builder.js';
import { readFilter } from '../filter/read-filter.js';
import type { TableKit } from '../table-kit.js';
import { variablesOf } from '../variables-in.js';

const emptyPart = (where: string): Error =>
  badInput(
    `${where} is empty, and a write does not guess what that means.`,
    'Check for a variable with no value. To delete every row, give all: true.',
  );

/** The filter or condition in the argument `name`, if it is given. One with an empty part is refused. */
export function readStrictFilter(
  kit: TableKit,
  args: Input,
  name: string,
  info: GraphQLResolveInfo,
): Filter | undefined {
  const input = args[name] as Input | null | undefined;
  if (input === undefined || input === null) return undefined;
  const filter = readFilter(kit, input, name);
  const written = info.fieldNodes[0]?.arguments?.find((argument) => argument.name.value === name);
  if (written) checkVariables(written, info.variableValues);
  checkParts(input, name, false);
  return filter;
}

/** A field whose variable has no value leaves no trace in the arguments, so it is looked for in the document. */
function checkVariables(argument: ArgumentNode, variables: Input): void {
  const unset = variablesOf(argument).find((name) => !Object.hasOwn(variables, name) || variables[name] === undefined);
  if (unset === undefined) return;
  throw badInput(
    `A part of ${argument.name.value} is empty, because $${unset} has no value.`,
    'Give the variable, or leave that part out.',
  );
}

function partsOf(input: unknown, where: string): [string, unknown][] {
  const parts = Object.entries(input as object).filter(([, value]) => value !== undefined);
  if (parts.length === 0) throw emptyPart(where);
  return parts;
}

export function checkParts(filter: unknown, where: string, negated: boolean): void {
  for (const [name, value] of partsOf(filter, where)) {
    const at = `${where}.${name}`;
    if (name === 'not') checkParts(value, at, !negated);
    else if (name === 'and' || name === 'or')
      for (const [index, part] of partsOf(value, at)) checkParts(part, `${at}[${index}]`, negated);
    else {
      // A list of no values matches no row, which is harmless, and its opposite matches all.
      const widening = negated ? 'in' : 'notIn';
      for (const [test, operand] of partsOf(value, at)) if (test === widening) partsOf(operand, `${at}.${test}`);
    }
  }
}
