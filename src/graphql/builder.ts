import SchemaBuilder, { InputObjectRef, type InputRef, type ObjectRef, type OutputRef } from '@pothos/core';
import type { Context } from './context.js';

interface Options {
  Context: Context;
  DefaultFieldNullability: false;
}

export type Types = PothosSchemaTypes.ExtendDefaultTypes<Options>;
export type Builder = PothosSchemaTypes.SchemaBuilder<Types>;

export const newBuilder = (): Builder => new SchemaBuilder<Options>({ defaultFieldNullability: false });

// Most types are made from the catalog at run time, so the compiler cannot know their shapes.

/** The value of an input object. */
export type Input = Readonly<Record<string, unknown>>;
export type InputObject<T = Input> = InputObjectRef<Types, T>;
export type AnyInput = InputRef<unknown>;
export type AnyOutput = OutputRef<unknown>;

export interface FieldSpec<Ref> {
  readonly type: Ref;
  readonly description: string;
  /** Makes the field non-null. */
  readonly required?: boolean;
}

export type FieldSpecs<Ref> = Iterable<readonly [name: string, spec: FieldSpec<Ref>]>;

const mapFields = <Ref, T>(
  fields: FieldSpecs<Ref>,
  make: (spec: FieldSpec<Ref>, name: string) => T,
): Record<string, T> => Object.fromEntries(Array.from(fields, ([name, spec]) => [name, make(spec, name)]));

/** An input object whose fields are listed at run time. `fields` gets the type itself, to refer to. */
export function inputObject<T = Input>(
  builder: Builder,
  name: string,
  description: string,
  fields: (self: InputObject<T>) => FieldSpecs<AnyInput>,
): InputObject<T> {
  const self = new InputObjectRef<Types, T>(name);
  builder.inputType(self as unknown as InputObject<object>, {
    description,
    fields: (t) => mapFields(fields(self), (spec) => t.field({ ...spec })),
  });
  return self;
}

/** An object type whose fields are listed at run time. Each is the value's property of that name, with no resolver to call. */
export function plainObject<T = Record<string, unknown>>(
  builder: Builder,
  name: string,
  description: string,
  fields: FieldSpecs<AnyOutput>,
): ObjectRef<Types, T> {
  const ref = builder.objectRef<Record<string, never>>(name);
  ref.implement({
    description,
    fields: (t) =>
      mapFields(fields, (spec, field) =>
        t.expose(field, { type: spec.type, description: spec.description, nullable: !spec.required }),
      ),
  });
  return ref as unknown as ObjectRef<Types, T>;
}

/** Makes a type when it is first asked for, so that a schema holds only the types that it uses. */
export function once<T>(make: () => T): () => T {
  let made: { value: T } | undefined;
  return () => {
    made ??= { value: make() };
    return made.value;
  };
}
