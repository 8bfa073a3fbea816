import {
  type FieldNode,
  GraphQLIncludeDirective,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  GraphQLSkipDirective,
  getArgumentValues,
  getDirectiveValues,
  getNamedType,
  isAbstractType,
  Kind,
  type NamedTypeNode,
  type SelectionNode,
  TypeNameMetaFieldDef,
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
/** Likewise for a field of an interface or a union, by the name of the object type. */
const knownByType = new WeakMap<readonly FieldNode[], Map<string, Known>>();

const isCurrent = (hit: Known | undefined, info: GraphQLResolveInfo): hit is Known =>
  hit !== undefined && (!hit.variables || hit.variables.deref() === info.variableValues);

function workOut(type: unknown, info: GraphQLResolveInfo, typenames = false): Known {
  const walk = new Walk(info, typenames);
  const selected = walk.below(type as GraphQLObjectType, info.fieldNodes);
  return { selected, variables: walk.usedVariables ? new WeakRef(info.variableValues) : undefined };
}

/** What is selected below the field being resolved. It is the same array whenever it is known to be equal. */
export function selectionOf(info: GraphQLResolveInfo): readonly Selected[] {
  const hit = known.get(info.fieldNodes);
  if (isCurrent(hit, info)) return hit.selected;
  const fresh = workOut(getNamedType(info.returnType), info);
  known.set(info.fieldNodes, fresh);
  return fresh.selected;
}

/** The same for a field of an interface or a union, when its value is of the object type with this name. */
export function selectionOn(typeName: string, info: GraphQLResolveInfo): readonly Selected[] {
  const byType = knownByType.get(info.fieldNodes) ?? new Map<string, Known>();
  const hit = byType.get(typeName);
  if (isCurrent(hit, info)) return hit.selected;
  const fresh = workOut(info.schema.getType(typeName), info);
  knownByType.set(info.fieldNodes, byType.set(typeName, fresh));
  return fresh.selected;
}

/** `selectionOf` with each `__typename` too, which nothing is read for but the response holds. */
export const wholeSelectionOf = (info: GraphQLResolveInfo): readonly Selected[] =>
  workOut(getNamedType(info.returnType), info, true).selected;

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

/** Nothing below a row or a connection is an interface or a union, so every type on the way down is an object type. */
class Walk {
  usedVariables = false;

  constructor(
    private readonly info: GraphQLResolveInfo,
    private readonly typenames: boolean,
  ) {}

  below(type: GraphQLObjectType, parents: readonly FieldNode[]): Selected[] {
    const byKey = new Map<string, FieldNode[]>();
    const spread = new Set<string>();
    for (const parent of parents) this.#collect(type, parent.selectionSet?.selections ?? [], byKey, spread);
    return [...byKey].flatMap(([key, nodes]) => {
      const node = nodes[0] as FieldNode;
      const definition = type.getFields()[node.name.value] ?? (this.typenames && TypeNameMetaFieldDef);
      if (!definition) return [];
      this.usedVariables ||= node.arguments?.some((argument) => variablesOf(argument).length > 0) ?? false;
      const args = getArgumentValues(definition, node, this.info.variableValues);
      const children = node.selectionSet ? this.below(getNamedType(definition.type) as GraphQLObjectType, nodes) : [];
      return [{ name: definition.name, key, args, children }];
    });
  }

  #collect(
    type: GraphQLObjectType,
    selections: readonly SelectionNode[],
    byKey: Map<string, FieldNode[]>,
    spread: Set<string>,
  ): void {
    for (const node of selections) {
      if (!this.#isIncluded(node)) continue;
      if (node.kind === Kind.FIELD) {
        const key = (node.alias ?? node.name).value;
        byKey.get(key)?.push(node) ?? byKey.set(key, [node]);
        continue;
      }
      if (node.kind === Kind.FRAGMENT_SPREAD) {
        if (spread.has(node.name.value)) continue;
        spread.add(node.name.value);
      }
      const fragment = node.kind === Kind.INLINE_FRAGMENT ? node : this.info.fragments[node.name.value];
      if (fragment && this.#applies(fragment.typeCondition, type))
        this.#collect(type, fragment.selectionSet.selections, byKey, spread);
    }
  }

  #applies(condition: NamedTypeNode | undefined, type: GraphQLObjectType): boolean {
    if (!condition || condition.name.value === type.name) return true;
    const { schema } = this.info;
    const named = schema.getType(condition.name.value);
    return isAbstractType(named) && schema.isSubType(named, type);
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
