import { GatewayError } from '../base/errors.js';
import { parseType } from '../cql/parse-type.js';
import type { CqlType, UserType } from '../cql/types.js';
import { type Row, textOf, textsOf } from './schema-rows.js';

/** Turns the text of one keyspace's types into types. A user type that has not changed stays the same object. */
export class TypeResolver {
  /** Whether a type could not be read, as happens when a user type is dropped between two reads. */
  sawUnknown = false;
  readonly #rows: Map<string, Row>;
  readonly #userTypes = new Map<string, UserType>();
  readonly #parsed = new Map<string, CqlType>();

  constructor(
    rows: readonly Row[],
    private readonly previous: ReadonlyMap<string, UserType> | undefined,
  ) {
    this.#rows = new Map(rows.map((row) => [textOf(row.type_name), row]));
  }

  /** Each user type after those that its fields have, which is an order in which they can be created. */
  userTypes(): ReadonlyMap<string, UserType> {
    for (const name of this.#rows.keys()) this.#userType(name);
    return this.#userTypes;
  }

  /** A type that cannot be read is a custom one, so that its column is still served, as bytes. */
  resolve(text: string): CqlType {
    const type = this.#parsed.get(text) ?? this.#parse(text);
    this.#parsed.set(text, type);
    return type;
  }

  #parse(text: string): CqlType {
    try {
      return parseType(text, (name) => this.#userType(name));
    } catch (error) {
      if (!(error instanceof GatewayError)) throw error;
      this.sawUnknown = true;
      return { kind: 'custom', className: text };
    }
  }

  #userType(name: string): UserType | undefined {
    const row = this.#rows.get(name);
    if (!row) return this.#userTypes.get(name);
    // Taking the row out first ends the recursion even if the rows were to form a cycle.
    this.#rows.delete(name);
    const types = textsOf(row.field_types).map((text) => frozen(this.resolve(text)));
    const names = textsOf(row.field_names);
    if (names.length === 0 || names.length !== types.length) return undefined;
    const fields = names.map((field, index) => ({ name: field, type: types[index] as CqlType }));
    const type: UserType = { kind: 'udt', name, fields, frozen: true };
    const old = this.previous?.get(name);
    this.#userTypes.set(name, old && sameFields(old, type) ? old : type);
    return this.#userTypes.get(name);
  }
}

/** A field may be declared as an open collection, but is stored as one value. */
const frozen = (type: CqlType): CqlType => ('frozen' in type && !type.frozen ? { ...type, frozen: true } : type);

const sameFields = (a: UserType, b: UserType): boolean =>
  a.fields.length === b.fields.length &&
  a.fields.every(({ name, type }, index) => name === b.fields[index]?.name && sameType(type, b.fields[index].type));

/** For types out of successive resolvers, in which an unchanged user type keeps its very list of fields. */
export function sameType(a: CqlType, b: CqlType): boolean {
  if ('frozen' in a && 'frozen' in b && a.frozen !== b.frozen) return false;
  switch (a.kind) {
    case 'list':
    case 'set':
      return b.kind === a.kind && sameType(a.element, b.element);
    case 'map':
      return b.kind === a.kind && sameType(a.key, b.key) && sameType(a.value, b.value);
    case 'vector':
      return b.kind === a.kind && a.dimensions === b.dimensions && sameType(a.element, b.element);
    case 'tuple':
      return (
        b.kind === a.kind &&
        a.items.length === b.items.length &&
        a.items.every((item, index) => sameType(item, b.items[index] as CqlType))
      );
    case 'udt':
      return b.kind === a.kind && a.fields === b.fields;
    case 'custom':
      return b.kind === a.kind && a.className === b.className;
    default:
      return b.kind === a.kind;
  }
}
