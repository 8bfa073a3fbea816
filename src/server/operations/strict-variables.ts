import { type ArgumentNode, type FieldNode, GraphQLError, Kind } from 'graphql';
import { badInput } from '../../base/errors.js';
import { SAFEGUARDS } from '../../graphql/safeguards.js';
import { variablesOf } from '../../graphql/variables-in.js';
import { InvalidRequest, requestError } from '../format-error.js';
import type { Variables } from './variables.js';

function problemWith(argument: ArgumentNode, variables: Variables): string | undefined {
  const { value } = argument;
  const unset = variablesOf(argument).find((name) => variables[name] === undefined);
  if (unset !== undefined) return `uses $${unset}, which has no value`;
  if (value.kind === Kind.VARIABLE && variables[value.name.value] === null)
    return `is $${value.name.value}, which is null`;
  return value.kind === Kind.NULL ? 'is null' : undefined;
}

/** For `--strict-variables`. It looks at all of a mutation's `fields` before the first runs, so nothing is written. */
export function checkSafeguards(fields: readonly FieldNode[], variables: Variables): void {
  for (const field of fields) {
    for (const argument of field.arguments ?? []) {
      const problem = SAFEGUARDS.has(argument.name.value) && problemWith(argument, variables);
      if (!problem) continue;
      const originalError = badInput(
        `The argument "${argument.name.value}" of ${field.name.value} ${problem}.`,
        'Give it a value or leave the argument out: this gateway runs with --strict-variables.',
      );
      const error = new GraphQLError(originalError.message, { nodes: argument, originalError });
      throw new InvalidRequest([requestError(error, 'BAD_USER_INPUT')]);
    }
  }
}
