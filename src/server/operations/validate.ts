import {
  type ASTVisitor,
  type DocumentNode,
  GraphQLError,
  type GraphQLSchema,
  getNamedType,
  getNullableType,
  isEnumType,
  isListType,
  isValueNode,
  Kind,
  OverlappingFieldsCanBeMergedRule,
  specifiedRules,
  type ValidationContext,
  type ValueNode,
  ValuesOfCorrectTypeRule,
  validate,
} from 'graphql';
import { InvalidRequest, requestError } from '../format-error.js';
import { findMergeConflicts } from './merge-conflicts.js';

/** Each error searches the schema for a suggestion. */
const MAX_ERRORS = 20;

const REPLACED = [OverlappingFieldsCanBeMergedRule, ValuesOfCorrectTypeRule];
const RULES = [...specifiedRules.filter((rule) => !REPLACED.includes(rule)), KnownOperationTypeRule, ValuesRule];

/** graphql-js 16 lets a mutation pass on a schema that has none. */
function KnownOperationTypeRule(context: ValidationContext): ASTVisitor {
  return {
    OperationDefinition(node) {
      if (context.getSchema().getRootType(node.operation)) return;
      context.reportError(new GraphQLError(`This schema has no ${node.operation}s.`, { nodes: node }));
    },
  };
}

/** `ValuesOfCorrectTypeRule`, kept from measuring how far a literal of megabytes is from each value of an enum. */
function ValuesRule(context: ValidationContext): ASTVisitor {
  const rule = ValuesOfCorrectTypeRule(context) as Record<string, (node: ValueNode) => unknown>;
  const guarded = (kind: Kind) => (node: ValueNode) => {
    const named = getNamedType(context.getInputType());
    const isItems = node.kind === Kind.LIST && isListType(getNullableType(context.getParentInputType()));
    const isShort = 'value' in node && String(node.value).length < 1000;
    if (!isEnumType(named) || isItems || isShort) return rule[kind]?.(node);
    context.reportError(new GraphQLError(`Enum "${named.name}" cannot represent non-enum value.`, { nodes: node }));
    return false;
  };
  const kinds = [Kind.STRING, Kind.INT, Kind.FLOAT, Kind.LIST];
  return { ...rule, ...Object.fromEntries(kinds.map((kind) => [kind, guarded(kind)])) };
}

/** A literal that does not fit its scalar or enum is a bad value, as it would be in a variable. */
function isBadValue({ nodes: [node] = [] }: GraphQLError): boolean {
  return node !== undefined && isValueNode(node) && node.kind !== Kind.OBJECT && node.kind !== Kind.VARIABLE;
}

export function validateDocument(schema: GraphQLSchema, document: DocumentNode): void {
  let errors = validate(schema, document, RULES, { maxErrors: MAX_ERRORS });
  if (errors.length === 0) errors = findMergeConflicts(document, schema).slice(0, MAX_ERRORS);
  if (errors.length === 0) return;
  throw new InvalidRequest(
    errors.map((error) => requestError(error, isBadValue(error) ? 'BAD_USER_INPUT' : 'GRAPHQL_VALIDATION_FAILED')),
  );
}
