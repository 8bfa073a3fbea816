import { type GraphQLSchema, isNonNullType } from 'graphql';

/** The arguments without which a mutation does more than with them. */
export const SAFEGUARDS: ReadonlySet<string> = new Set([
  'if',
  'ifExists',
  'ifNotExists',
  'columns',
  'filter',
  'dryRun',
]);

const WARNING = 'Null, or a variable without a value, counts as left out unless the gateway has `--strict-variables`.';

/** Ends the description of each such argument with a warning, whichever feature its mutation belongs to. */
export function warnAtSafeguards(schema: GraphQLSchema): GraphQLSchema {
  for (const { args } of Object.values(schema.getMutationType()?.getFields() ?? {})) {
    for (const argument of args) {
      if (!SAFEGUARDS.has(argument.name) || isNonNullType(argument.type)) continue;
      argument.description = `${argument.description ?? ''} ${WARNING}`.trim();
    }
  }
  return schema;
}
