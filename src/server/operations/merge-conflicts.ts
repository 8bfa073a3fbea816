import {
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  GraphQLError,
  type GraphQLNamedType,
  type GraphQLOutputType,
  type GraphQLSchema,
  getNamedType,
  isInterfaceType,
  isLeafType,
  isObjectType,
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

/** A field or a selection set, with the type that it selects from. */
interface Placed<Node> {
  readonly node: Node;
  readonly parent: GraphQLNamedType | null | undefined;
}

type Field = Placed<FieldNode>;

function typeOf({ node, parent }: Field): GraphQLOutputType | undefined {
  return isObjectType(parent) || isInterfaceType(parent) ? parent.getFields()[node.name.value]?.type : undefined;
}

/** Such as `[Int!]`, with no name for a type that has fields. */
function shapeOf(field: Field): string {
  const type = typeOf(field) ?? 'String!';
  return typeof type === 'string' || isLeafType(getNamedType(type)) ? `${type}` : `${type}`.replace(/\w+/, '');
}

/** Why two fields cannot share a key, if they cannot. */
type Rule = (a: Field, b: Field) => string | undefined;

const sameField: Rule = ({ node: a }, { node: b }) => {
  if (a.name.value !== b.name.value) return `"${a.name.value}" and "${b.name.value}" are different fields`;
  return a === b || sameMembers(a.arguments, b.arguments) ? undefined : 'they have differing arguments';
};

const sameShape: Rule = (a, b) =>
  shapeOf(a) === shapeOf(b)
    ? undefined
    : `they return conflicting types "${typeOf(a) ?? 'String!'}" and "${typeOf(b) ?? 'String!'}"`;

/** The sets of fields that can apply to one object: those of an object type, with those of interfaces and unions. */
function byObjectType(fields: readonly Field[]): (readonly Field[])[] {
  const types = new Set(fields.map(({ parent }) => parent).filter(isObjectType));
  if (types.size <= 1) return [fields];
  return [...types].map((type) => fields.filter(({ parent }) => parent === type || !isObjectType(parent)));
}

class Merger {
  constructor(
    private readonly schema: GraphQLSchema,
    private readonly fragments: Fragments,
    private readonly rule: Rule,
    private readonly split: (fields: readonly Field[]) => (readonly Field[])[],
  ) {}

  conflictIn(selectionSets: readonly Placed<SelectionSetNode>[]): GraphQLError | undefined {
    for (const [key, all] of this.#fieldsByKey(selectionSets)) {
      for (const fields of this.split(all)) {
        const conflict = this.#conflictAmong(key, fields);
        if (conflict) return conflict;
      }
    }
    return undefined;
  }

  #conflictAmong(key: string, fields: readonly Field[]): GraphQLError | undefined {
    const first = fields[0] as Field;
    const other = fields.find((field) => field !== first && this.rule(first, field));
    if (other) {
      const reason = `Fields "${key}" conflict because ${this.rule(first, other)}.`;
      const advice = 'Use different aliases on the fields to fetch both if this was intentional.';
      return new GraphQLError(`${reason} ${advice}`, { nodes: [first.node, other.node] });
    }
    return this.conflictIn(
      fields.flatMap((field) => {
        const node = field.node.selectionSet;
        return node ? { node, parent: getNamedType(typeOf(field)) } : [];
      }),
    );
  }

  #fieldsByKey(selectionSets: readonly Placed<SelectionSetNode>[]): Map<string, Field[]> {
    const groups = new Map<string, Field[]>();
    // A map's iterator also visits what is added on the way, and visits a fragment once.
    const pending = new Map(selectionSets.map(({ node, parent }) => [node, parent]));
    for (const [{ selections }, parent] of pending) {
      for (const node of selections) {
        if (node.kind === Kind.FIELD) {
          const key = (node.alias ?? node.name).value;
          if (!groups.get(key)?.push({ node, parent })) groups.set(key, [{ node, parent }]);
        } else {
          const fragment = node.kind === Kind.INLINE_FRAGMENT ? node : this.fragments.get(node.name.value);
          const condition = fragment?.typeCondition?.name.value;
          if (fragment) pending.set(fragment.selectionSet, condition ? this.schema.getType(condition) : parent);
        }
      }
    }
    return groups;
  }
}

/**
 * https://spec.graphql.org/October2021/#sec-Field-Selection-Merging. graphql-js compares every pair of fields that share
 * a key, which takes seconds well within the limit on fields. Both of its tests are transitive, so comparing each field
 * with the first is enough. The document must be free of fragment cycles.
 */
export function findMergeConflicts(document: DocumentNode, schema: GraphQLSchema): GraphQLError[] {
  const fragments = fragmentsOf(document);
  const fields = new Merger(schema, fragments, sameField, byObjectType);
  const shapes = new Merger(schema, fragments, sameShape, (all) => [all]);
  return operationsOf(document).flatMap(({ operation, selectionSet }) => {
    const root = [{ node: selectionSet, parent: schema.getRootType(operation) }];
    return fields.conflictIn(root) ?? shapes.conflictIn(root) ?? [];
  });
}
