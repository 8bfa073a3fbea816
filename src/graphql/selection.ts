import {
  type FieldNode,
  GraphQLIncludeDirective,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  GraphQLSkipDirective,
  getArgumentValues,
  getDirectiveValues,
  getNamedType,
  Kind,
  type SelectionNode,
} from 'graphql';
import type { Input } from './builder.js';
import { holdsVariable, variablesOf } from './variables-in.js';

/** A field that the response will hold, with fragments, `@skip` and `@include` worked out. */
export interface Selected {
  readonly name: string;
  /** Its alias, else its name. */
  readonly key: string;
  readonly args: Input;
  readonly children: readonly Selected[];
}

interface Known {
  readonly selected: readonly Selected[];
  /** The variables that it was worked out with, if it depends on any. */
  readonly variables: WeakRef<object> | undefined;
}

/** A compiled operation passes the same `fieldNodes` each time, so its selections are worked out once. */
const known = new WeakMap<readonly FieldNode[], Known>();

/** What is selected below the field being resolved. It is the same array whenever it is known to be equal. */
export function selectionOf(info: GraphQLResolveInfo): readonly Selected[] {
  const hit = known.get(info.fieldNodes);
  if (hit && (!hit.variables || hit.variables.deref() === info.variableValues)) return hit.selected;
  const walk = new Walk(info);
  const selected = walk.below(getNamedType(info.returnType) as GraphQLObjectType, info.fieldNodes);
  known.set(info.fieldNodes, {
    selected,
    variables: walk.usedVariables ? new WeakRef(info.variableValues) : undefined,
  });
  return selected;
}

/** Remembers what `derive` makes of each selection, for as long as that selection lives. A selection has one `owner`. */
export function perSelection<T extends object, Owner = void>(
  derive: (selected: readonly Selected[], owner: Owner) => T,
): (selected: readonly Selected[], owner: Owner) => T {
  const derived = new WeakMap<readonly Selected[], T>();
  return (selected, owner) => {
    const value = derived.get(selected) ?? derive(selected, owner);
    derived.set(selected, value);
    return value;
  };
}

/** What is selected below the fields of this name, under whatever aliases. */
export const childrenOf = (selected: readonly Selected[], name: string): Selected[] =>
  selected.flatMap((field) => (field.name === name ? field.children : []));

/** The schema has no interfaces or unions, so a fragment that passed validation always applies. */
class Walk {
  usedVariables = false;

  constructor(private readonly info: GraphQLResolveInfo) {}

  below(type: GraphQLObjectType, parents: readonly FieldNode[]): Selected[] {
    const byKey = new Map<string, FieldNode[]>();
    const spread = new Set<string>();
    for (const parent of parents) this.#collect(parent.selectionSet?.selections ?? [], byKey, spread);
    return [...byKey].flatMap(([key, nodes]) => {
      const node = nodes[0] as FieldNode;
      const definition = type.getFields()[node.name.value];
      if (!definition) return [];
      this.usedVariables ||= node.arguments?.some((argument) => variablesOf(argument).length > 0) ?? false;
      const args = getArgumentValues(definition, node, this.info.variableValues);
      const children = node.selectionSet ? this.below(getNamedType(definition.type) as GraphQLObjectType, nodes) : [];
      return [{ name: definition.name, key, args, children }];
    });
  }

  #collect(selections: readonly SelectionNode[], byKey: Map<string, FieldNode[]>, spread: Set<string>): void {
    for (const node of selections) {
      if (!this.#isIncluded(node)) continue;
      if (node.kind === Kind.FIELD) {
        const key = (node.alias ?? node.name).value;
        byKey.get(key)?.push(node) ?? byKey.set(key, [node]);
      } else if (node.kind === Kind.INLINE_FRAGMENT) this.#collect(node.selectionSet.selections, byKey, spread);
      else if (!spread.has(node.name.value)) {
        spread.add(node.name.value);
        this.#collect(this.info.fragments[node.name.value]?.selectionSet.selections ?? [], byKey, spread);
      }
    }
  }

  #isIncluded(node: SelectionNode): boolean {
    if (!node.directives?.length) return true;
    this.usedVariables ||= node.directives.some((directive) =>
      directive.arguments?.some(({ value }) => holdsVariable(value)),
    );
    const { variableValues } = this.info;
    return (
      getDirectiveValues(GraphQLSkipDirective, node, variableValues)?.if !== true &&
      getDirectiveValues(GraphQLIncludeDirective, node, variableValues)?.if !== false
    );
  }
}
