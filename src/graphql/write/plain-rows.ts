// `WriteResult.rows` is a list of `Node`, so GraphQL demands `rows { ... on BooksRow { bookName } }`. The upsert above it
// already says which type that is, so the gateway supplies the fragment, and `rows { bookName }` runs too.
import {
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  type GraphQLObjectType,
  type GraphQLSchema,
  Kind,
  OperationTypeNode,
  type SelectionNode,
  type SelectionSetNode,
} from 'graphql';

/** The `extensions` of an upsert's field, where the role may read its table. */
export interface UpsertExtensions {
  readonly rowType?: string;
}

type Fragments = ReadonlyMap<string, FragmentDefinitionNode>;

/** The fields of a selection, through its fragments. The document is not validated yet, so those may form a circle. */
function fieldsIn(set: SelectionSetNode | undefined, fragments: Fragments, seen = new Set<string>()): FieldNode[] {
  return (set?.selections ?? []).flatMap((node) => {
    if (node.kind === Kind.FIELD) return [node];
    if (node.kind === Kind.INLINE_FRAGMENT) return fieldsIn(node.selectionSet, fragments, seen);
    if (seen.has(node.name.value)) return [];
    return fieldsIn(fragments.get(node.name.value)?.selectionSet, fragments, seen.add(node.name.value));
  });
}

/** The row type of each selection under an upsert's `rows`; undefined for one that the upserts of several tables share. */
function rowSelections(mutation: GraphQLObjectType, { definitions }: DocumentNode) {
  const fragments = new Map(
    definitions.flatMap((node) => (node.kind === Kind.FRAGMENT_DEFINITION ? [[node.name.value, node]] : [])),
  );
  const types = new Map<SelectionSetNode, string | undefined>();
  for (const operation of definitions) {
    if (operation.kind !== Kind.OPERATION_DEFINITION || operation.operation !== OperationTypeNode.MUTATION) continue;
    for (const field of fieldsIn(operation.selectionSet, fragments)) {
      const { rowType }: UpsertExtensions = mutation.getFields()[field.name.value]?.extensions ?? {};
      if (rowType === undefined) continue;
      for (const { name, selectionSet: set } of fieldsIn(field.selectionSet, fragments))
        if (name.value === 'rows' && set)
          types.set(set, types.has(set) && types.get(set) !== rowType ? undefined : rowType);
    }
  }
  return types;
}

/** Each field gets a fragment of its own, which keeps the order of the response. */
function wrap(set: SelectionSetNode, type: string): void {
  set.selections = set.selections.map((node): SelectionNode => {
    if (node.kind === Kind.INLINE_FRAGMENT && !node.typeCondition) wrap(node.selectionSet, type);
    if (node.kind !== Kind.FIELD) return node;
    return {
      kind: Kind.INLINE_FRAGMENT,
      typeCondition: { kind: Kind.NAMED_TYPE, name: { kind: Kind.NAME, value: type } },
      selectionSet: { kind: Kind.SELECTION_SET, selections: [node] },
    };
  });
}

/** Changes a freshly parsed document, before it is validated. One that was valid keeps its meaning. */
export function wrapPlainRows(schema: GraphQLSchema, document: DocumentNode): void {
  const mutation = schema.getMutationType();
  if (!mutation) return;
  for (const [set, type] of rowSelections(mutation, document)) if (type !== undefined) wrap(set, type);
}
