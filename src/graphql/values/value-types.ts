import { InputListRef, type InputRef, ListRef, type OutputRef } from '@pothos/core';
import { badInput } from '../../base/errors.js';
import type { Observer } from '../../base/events.js';
import type { Keyspace } from '../../catalog/keyspace.js';
import { type Codec, decodeCell, ValueError } from '../../cql/codec.js';
import { newTimeuuid } from '../../cql/codecs/timeuuid.js';
import { timeuuidCodec } from '../../cql/codecs/uuid.js';
import { typeName } from '../../cql/type-name.js';
import type { CqlType, UserType } from '../../cql/types.js';
import {
  type AnyInput,
  type AnyOutput,
  type Builder,
  type FieldSpec,
  type Input,
  inputObject,
  type Types,
} from '../builder.js';
import { assignNames, pascal, USER_TYPES, userTypeFields } from '../names.js';
import { isCustomScalar, makeScalar, SCALAR_OF, type ScalarName } from './scalars.js';

export type Scalar<Out = unknown, In = unknown> = OutputRef<Out> & InputRef<In>;

/** A tuple, a user type or a map's entry: a GraphQL object, and its input twin. */
interface Composite {
  readonly name: string;
  readonly description: string;
  /** `key` is the member's name in the codec's JSON form. */
  readonly members: readonly { name: string; key: string; type: CqlType; required?: boolean }[];
}

const listOutput = (item: AnyOutput): AnyOutput => new ListRef<Types, unknown>(item, false) as unknown as AnyOutput;

/** Whether an input of this type may differ from the codec's form: in the names of fields, or by saying "now". */
const needsTranslating = (type: CqlType): boolean =>
  type.kind === 'udt' ||
  type.kind === 'timeuuid' ||
  ('element' in type && needsTranslating(type.element)) ||
  (type.kind === 'map' && (needsTranslating(type.key) || needsTranslating(type.value))) ||
  (type.kind === 'tuple' && type.items.some(needsTranslating));

/** The GraphQL types of CQL types, for one schema. Each is made when first used. */
export class ValueTypes {
  readonly #refs = new Map<string, unknown>();
  readonly #userTypeNames: ReadonlyMap<string, string>;
  readonly #userTypes = new Map<string, Composite>();
  /** Names of tuples and entries, by their members. They are spelt from those, and two spellings might coincide. */
  readonly #structureNames = new Map<string, string>();

  constructor(
    private readonly builder: Builder,
    keyspace: Keyspace,
    private readonly observer: Observer,
  ) {
    this.#userTypeNames = assignNames(USER_TYPES, observer, keyspace.types.keys());
  }

  /** The one type of this name in the schema. */
  named<Ref>(name: string, make: () => Ref): Ref {
    if (!this.#refs.has(name)) this.#refs.set(name, make());
    return this.#refs.get(name) as Ref;
  }

  scalar<Out = unknown, In = unknown>(name: ScalarName): Scalar<Out, In> {
    const ref = isCustomScalar(name)
      ? this.named(name, () => this.builder.addScalarType(name as 'ID', makeScalar(name)))
      : name;
    return ref as unknown as Scalar<Out, In>;
  }

  /** A name for the GraphQL shape of a type, such as `Int`, `IntList` or `StringIntMap`. */
  label(type: CqlType): string {
    if ('element' in type) return `${this.label(type.element)}List`;
    if (type.kind === 'map') return this.#composite(type).name.replace(/Entry(_*)$/, 'Map$1');
    return type.kind === 'tuple' || type.kind === 'udt' ? this.#composite(type).name : SCALAR_OF[type.kind];
  }

  output(type: CqlType): AnyOutput {
    if ('element' in type) return listOutput(this.output(type.element));
    if (type.kind !== 'map' && type.kind !== 'tuple' && type.kind !== 'udt') return this.scalar(SCALAR_OF[type.kind]);
    const { name, description, members } = this.#composite(type);
    const object = this.named(name, () => {
      const typed = members.map((member) => ({ ...member, ref: this.output(member.type) }));
      return this.builder.objectRef<Input>(name).implement({
        description,
        fields: (t) =>
          Object.fromEntries(
            typed.map(({ name, key, ref, required }) => [
              name,
              t.field({ type: ref, nullable: !required, description: `\`${key}\``, resolve: (value) => value[key] }),
            ]),
          ),
      });
    });
    return type.kind === 'map' ? listOutput(object) : object;
  }

  input(type: CqlType): AnyInput {
    if ('element' in type) return this.listOf(this.input(type.element));
    if (type.kind === 'map') return this.listOf(this.objectInput(type));
    return type.kind === 'tuple' || type.kind === 'udt' ? this.objectInput(type) : this.scalar(SCALAR_OF[type.kind]);
  }

  /** The input object for a tuple, a user type or one entry of a map. */
  objectInput(type: CqlType & { kind: 'map' | 'tuple' | 'udt' }): AnyInput {
    const { name, description, members } = this.#composite(type);
    return this.named(`${name}Input`, () => {
      const fields = members.map(({ name, key, type, required }): [string, FieldSpec<AnyInput>] => [
        name,
        { type: this.input(type), required, description: `\`${key}\`` },
      ]);
      return inputObject(this.builder, `${name}Input`, description, () => fields);
    });
  }

  listOf(item: AnyInput): AnyInput {
    return new InputListRef<Types, unknown>(item, true) as AnyInput;
  }

  /** The bytes of a non-null input value. If it does not fit, the error says `where` it stood, such as `rows[2].price`. */
  encode(codec: Codec, value: unknown, where: string | (() => string)): Buffer {
    try {
      return codec.encode(needsTranslating(codec.type) ? this.#translated(codec.type, value) : value);
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      const place = `${typeof where === 'string' ? where : where()}${error.path}`;
      throw badInput(`The value of ${place} does not fit ${typeName(codec.type)}: ${error.message}`);
    }
  }

  #translated(type: CqlType, value: unknown): unknown {
    // Here, once for each place in a request, so that every attempt at a statement has the same bytes.
    if (value === 'now' && type.kind === 'timeuuid') return decodeCell(timeuuidCodec, newTimeuuid());
    if (typeof value !== 'object' || value === null) return value;
    if ('element' in type)
      return Array.isArray(value) ? value.map((item) => this.#translated(type.element, item)) : value;
    if (type.kind !== 'map' && type.kind !== 'tuple' && type.kind !== 'udt') return value;
    const { members } = this.#composite(type);
    const rename = (object: object): object => {
      const renamed: Record<string, unknown> = Object.create(null);
      for (const [name, item] of Object.entries(object)) {
        const member = members.find((one) => one.name === name);
        renamed[member?.key ?? name] = member ? this.#translated(member.type, item) : item;
      }
      return renamed;
    };
    return type.kind === 'map' && Array.isArray(value) ? value.map(rename) : rename(value);
  }

  #composite(type: CqlType & { kind: 'map' | 'tuple' | 'udt' }): Composite {
    if (type.kind === 'udt') return this.#userType(type);
    if (type.kind === 'tuple') {
      const members = type.items.map((item, index) => ({ name: `item${index}`, key: `item${index}`, type: item }));
      return {
        name: this.#structureName(type.items, `Tuple${members.length}`),
        description: 'A tuple. Missing items are null.',
        members,
      };
    }
    const members = (['key', 'value'] as const).map((key) => ({ name: key, key, type: type[key], required: true }));
    return { name: this.#structureName([type.key, type.value], 'Entry'), description: 'One entry of a map.', members };
  }

  #structureName(parts: readonly CqlType[], suffix: string): string {
    const labels = [...parts.map((part) => this.label(part)), suffix];
    let name = this.#structureNames.get(labels.join());
    if (name === undefined) {
      const taken = new Set(this.#structureNames.values());
      for (name = labels.join(''); taken.has(name); ) name += '_';
      this.#structureNames.set(labels.join(), name);
    }
    return name;
  }

  #userType(type: UserType): Composite {
    let composite = this.#userTypes.get(type.name);
    if (!composite) {
      const names = assignNames(
        userTypeFields(type.name),
        this.observer,
        type.fields.map(({ name }) => name),
      );
      composite = {
        name: `${pascal(this.#userTypeNames.get(type.name) as string)}Udt`,
        description: `The user type \`${type.name}\`. Missing fields are null.`,
        members: type.fields.map((field) => ({
          name: names.get(field.name) as string,
          key: field.name,
          type: field.type,
        })),
      };
      this.#userTypes.set(type.name, composite);
    }
    return composite;
  }
}
