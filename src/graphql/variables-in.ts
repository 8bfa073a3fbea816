import { type ArgumentNode, Kind, type ValueNode } from 'graphql';

/** In a compiled operation, `value` is a variable that stands for what the client wrote. */
export interface LiftedArgument extends ArgumentNode {
  readonly written?: ValueNode;
}

/** The names of the variables in a value, however deep. */
export function variablesIn(node: ValueNode): string[] {
  if (node.kind === Kind.LIST) return node.values.flatMap(variablesIn);
  if (node.kind === Kind.OBJECT) return node.fields.flatMap(({ value }) => variablesIn(value));
  return node.kind === Kind.VARIABLE ? [node.name.value] : [];
}

export const holdsVariable = (node: ValueNode): boolean => variablesIn(node).length > 0;

/** The variables that the client used in an argument. */
export const variablesOf = ({ written, value }: LiftedArgument): string[] => variablesIn(written ?? value);
