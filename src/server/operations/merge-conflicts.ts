import {
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  GraphQLError,
  Kind,
  type ObjectFieldNode,
  print,
  type SelectionSetNode,
  type ValueNode,
} from 'graphql';
import { fragmentsOf, operationsOf } from './definitions.js';

type Fragments = ReadonlyMap<string, FragmentDefinitionNode>;
type Named = Pick<ObjectFieldNode, 'name' | 'value'>;

function sameValue(a: ValueNode, b: ValueNode): boolean {
  if (a.kind === Kind.OBJECT && b.kind === Kind.OBJECT) return sameMembers(a.fields, b.fields);
  if (a.kind === Kind.LIST && b.kind === Kind.LIST) {
    return (
      a.values.length === b.values.length && a.values.every((item, i) => sameValue(item, b.values[i] as ValueNode))
    );
  }
  if (a.kind !== b.kind) return false;
  return 'value' in a && 'value' in b ? a.value === b.value : print(a) === print(b);
}

function sameMembers(a: readonly Named[] = [], b: readonly Named[] = []): boolean {
  if (a.length !== b.length) return false;
  const others = new Map(b.map(({ name, value }) => [name.value, value]));
  return a.every(({ name, value }) => {
    const other = others.get(name.value);
    return other !== undefined && sameValue(value, other);
  });
}

function conflictBetween(a: FieldNode, b: FieldNode): string | undefined {
  if (a.name.value !== b.name.value) return `"${a.name.value}" and "${b.name.value}" are different fields`;
  return a === b || sameMembers(a.arguments, b.arguments) ? undefined : 'they have differing arguments';
}

function fieldsByKey(fragments: Fragments, selectionSets: SelectionSetNode[]): Map<string, FieldNode[]> {
  const groups = new Map<string, FieldNode[]>();
  // A set's iterator also visits what is added on the way, and visits a fragment once.
  const pending = new Set(selectionSets);
  for (const { selections } of pending) {
    for (const selection of selections) {
      if (selection.kind === Kind.FIELD) {
        const key = (selection.alias ?? selection.name).value;
        if (!groups.get(key)?.push(selection)) groups.set(key, [selection]);
      } else {
        const fragment = selection.kind === Kind.INLINE_FRAGMENT ? selection : fragments.get(selection.name.value);
        if (fragment) pending.add(fragment.selectionSet);
      }
    }
  }
  return groups;
}

function conflictIn(fragments: Fragments, selectionSets: SelectionSetNode[]): GraphQLError | undefined {
  for (const [key, fields] of fieldsByKey(fragments, selectionSets)) {
    const first = fields[0] as FieldNode;
    const other = fields.find((field) => conflictBetween(first, field));
    if (other) {
      const reason = `Fields "${key}" conflict because ${conflictBetween(first, other)}.`;
      const advice = 'Use different aliases on the fields to fetch both if this was intentional.';
      return new GraphQLError(`${reason} ${advice}`, { nodes: [first, other] });
    }
    const inner = fields.flatMap((field) => field.selectionSet ?? []);
    const conflict = conflictIn(fragments, inner);
    if (conflict) return conflict;
  }
  return undefined;
}

/**
 * https://spec.graphql.org/October2021/#sec-Field-Selection-Merging, in linear time. graphql-js compares every pair of
 * fields that share a key, which takes seconds well within the limit on fields. The gateway's schemas have no interface
 * or union, so such fields have one parent type, and comparing each with the first is enough.
 * The document must be free of fragment cycles.
 */
export function findMergeConflicts(document: DocumentNode): GraphQLError[] {
  const fragments = fragmentsOf(document);
  return operationsOf(document).flatMap(({ selectionSet }) => conflictIn(fragments, [selectionSet]) ?? []);
}
