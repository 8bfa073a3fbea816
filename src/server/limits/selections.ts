import {
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  Kind,
  type SelectionNode,
  type SelectionSetNode,
  type ValueNode,
} from 'graphql';
import { type GatewayError, limitExceeded } from '../../base/errors.js';
import { fragmentsOf, operationsOf } from '../operations/definitions.js';
import { selectionTooDeep, tooManyFields, tooManyTokens } from './errors.js';
import type { Limits } from './limits.js';

/** Every definition is validated, whichever runs, so a document may hold only this many operations of full size. */
const FULL_OPERATIONS = 10;
/** Fragments within fragments; validation and execution recurse through them. */
const MAX_FRAGMENT_DEPTH = 100;

/** Introspection has a budget of its own. The usual full query costs about 220, and is 15 levels deep. */
const INTROSPECTION = { maxCost: 1000, maxDepth: 32, repeatCost: 10 };
const MEMBER_LISTS = new Set(['fields', 'inputFields']);

const tooMuchIntrospection = (): GatewayError =>
  limitExceeded('The introspection query repeats or nests too much.', 'Ask for the schema once, without aliases.');

/** Where a selection stands. `lists` counts the lists of members around it, and is absent outside introspection. */
interface Place {
  readonly depth: number;
  readonly fragments: number;
  readonly lists?: number;
}

function sizeOf(value: ValueNode): number {
  if (value.kind === Kind.LIST) return value.values.reduce((size, item) => size + sizeOf(item), 1);
  if (value.kind === Kind.OBJECT) return value.fields.reduce((size, field) => size + sizeOf(field.value), 1);
  return 1;
}

/** Walks a document as if its fragments were written out, and stops at the first limit passed. */
class Expansion {
  selections = 0;
  readonly reached = new Set<FragmentDefinitionNode>();
  readonly #open = new Set<FragmentDefinitionNode>();
  #values = 0;
  #fields = 0;
  #introspection = 0;

  constructor(
    private readonly fragments: ReadonlyMap<string, FragmentDefinitionNode>,
    private readonly limits: Limits,
  ) {}

  definition(selectionSet: SelectionSetNode): void {
    this.#fields = 0;
    this.#introspection = 0;
    this.#walk(selectionSet, { depth: 1, fragments: 0 });
  }

  #walk(selectionSet: SelectionSetNode, place: Place): void {
    if (place.fragments > MAX_FRAGMENT_DEPTH) {
      throw limitExceeded(`Fragments are nested more than ${MAX_FRAGMENT_DEPTH} levels deep.`);
    }
    for (const selection of selectionSet.selections) {
      this.#count(selection);
      if (selection.kind === Kind.FIELD) this.#field(selection, place);
      else if (selection.kind === Kind.FRAGMENT_SPREAD) this.#spread(selection.name.value, place);
      else this.#walk(selection.selectionSet, { ...place, fragments: place.fragments + 1 });
    }
  }

  #count(selection: SelectionNode): void {
    const most = FULL_OPERATIONS * Math.max(this.limits.maxFields, INTROSPECTION.maxCost);
    if (++this.selections > most) {
      throw limitExceeded(
        `The document has more than ${most} fields and fragments once its fragments are expanded.`,
        'Send only the operation that is to run.',
      );
    }
    for (const node of [selection, ...(selection.directives ?? [])]) {
      if ('arguments' in node) for (const { value } of node.arguments ?? []) this.#values += sizeOf(value);
    }
    if (this.#values > this.limits.maxTokens) throw tooManyTokens(this.limits);
  }

  #field(field: FieldNode, place: Place): void {
    const name = field.name.value;
    let lists = place.lists ?? (name === '__schema' || name === '__type' ? 0 : undefined);
    if (lists === undefined) {
      if (place.depth > this.limits.maxDepth) throw selectionTooDeep(this.limits);
      if (++this.#fields > this.limits.maxFields) throw tooManyFields(this.limits);
    } else {
      // An alias repeats work for every type of the schema, and so does a list of members within another.
      const repeats = Math.max(lists - 1, 0) + (field.alias ? 1 : 0);
      this.#introspection += INTROSPECTION.repeatCost ** repeats;
      if (this.#introspection > INTROSPECTION.maxCost) throw tooMuchIntrospection();
      if (place.depth > INTROSPECTION.maxDepth) throw tooMuchIntrospection();
      if (MEMBER_LISTS.has(name)) lists++;
    }
    if (field.selectionSet) this.#walk(field.selectionSet, { ...place, depth: place.depth + 1, lists });
  }

  /** An unknown fragment or a cycle is left for validation to report. */
  #spread(name: string, place: Place): void {
    const fragment = this.fragments.get(name);
    if (!fragment || this.#open.has(fragment)) return;
    this.reached.add(fragment);
    this.#open.add(fragment);
    this.#walk(fragment.selectionSet, { ...place, fragments: place.fragments + 1 });
    this.#open.delete(fragment);
  }
}

/** Applies the limits on depth and fields, in time that they bound. Returns the number of selections once expanded. */
export function checkSelections(document: DocumentNode, limits: Limits): number {
  const expansion = new Expansion(fragmentsOf(document), limits);
  for (const { selectionSet } of operationsOf(document)) expansion.definition(selectionSet);
  for (const node of document.definitions) {
    if (node.kind === Kind.FRAGMENT_DEFINITION && !expansion.reached.has(node)) expansion.definition(node.selectionSet);
  }
  return expansion.selections;
}
