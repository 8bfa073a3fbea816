import type { EnumRef } from '@pothos/core';
import { typeName } from '../cql/type-name.js';
import type { Source } from '../model/source.js';
import type { Field } from '../plan/field.js';
import { type FieldSpec, type InputObject, inputObject, once, type Types } from './builder.js';
import { yielding } from './built-in-names.js';
import { comparisonFor } from './filter/comparisons.js';
import type { FilterReader } from './filter/read-filter.js';
import { pascal, rowFieldNames } from './names.js';
import type { SchemaKit } from './schema-kit.js';

/** The names of one table, and the inputs that refer to its columns, each made on first use. It knows no feature. */
export interface TableKit extends SchemaKit, FilterReader {
  readonly source: Source;
  /** Its root field, such as `bookReviews`. */
  readonly fieldName: string;
  /** What its types' names begin with, such as `BookReviews`. No suffix that follows may end with another. */
  readonly typeName: string;
  /** The GraphQL name of a column, computed field or relation. */
  nameOf(member: { readonly name: string }): string;
  /** The name of a new built-in field of a row, which gives way to any column, computed field or relation. */
  rowBuiltIn(wanted: string): string;
  /** For the types in which each of `fields` is a field: its GraphQL name, and a description of it. */
  specs<Ref>(
    fields: readonly Field[],
    spec: (field: Field) => Omit<FieldSpec<Ref>, 'description'>,
  ): [string, FieldSpec<Ref>][];

  /** Its values are the GraphQL names of `fields`. */
  column(): EnumRef<Types, string>;
  filter(): InputObject;
  condition(): InputObject;
  orderBy(): InputObject;
}

const ROLES = {
  partition: ', partition key',
  clustering: ', clustering key',
  static: ', static',
  regular: '',
  computed: ', computed',
};

const describeField = (field: Field): string => `\`${field.name}\`: \`${typeName(field.type)}\`${ROLES[field.kind]}.`;

export function newTableKit(schema: SchemaKit, source: Source, fieldName: string): TableKit {
  const { builder, values, settings } = schema;
  const { table } = source;
  const prefix = pascal(fieldName);
  const names = rowFieldNames(table, settings, schema.observer);
  const nameOf: TableKit['nameOf'] = ({ name }) => names.get(name) as string;
  const descriptions = new Map(source.fields.map((field) => [field, describeField(field)]));
  const specs: TableKit['specs'] = (fields, spec) =>
    fields.map((field) => [nameOf(field), { ...spec(field), description: descriptions.get(field) as string }]);
  const comparisons = once(() =>
    specs(source.fields, (field) => ({ type: comparisonFor(builder, values, field.type) })),
  );

  return {
    ...schema,
    source,
    fieldName,
    typeName: prefix,
    fields: new Map(source.fields.map((field) => [nameOf(field), field])),
    maxListItems: settings.maxListItems,
    nameOf,
    rowBuiltIn: (wanted) => yielding(wanted, (name) => [...names.values()].includes(name)),
    specs,
    column: once(() =>
      builder.enumType(`${prefix}Column`, {
        description: `A column of \`${table.name}\`.`,
        values: Object.fromEntries(
          source.fields.map((field) => [nameOf(field), { value: nameOf(field), description: descriptions.get(field) }]),
        ),
      }),
    ),
    filter: once(() => {
      const columns = comparisons();
      return inputObject(
        builder,
        `${prefix}Filter`,
        `Picks rows of \`${table.name}\`. All that is given must hold.`,
        (self) => [
          ...columns,
          ['and', { type: values.listOf(self), description: 'All of these hold.' }],
          ['or', { type: values.listOf(self), description: 'One of these holds. An empty list matches nothing.' }],
          ['not', { type: self, description: 'This is false. A test of a null cell is neither true nor false.' }],
        ],
      );
    }),
    condition: once(() => {
      const columns = comparisons();
      return inputObject(
        builder,
        `${prefix}Condition`,
        `Tests of columns of \`${table.name}\`, all of which must hold.`,
        () => columns,
      );
    }),
    orderBy: once(() => {
      const columns = specs(
        source.fields.filter(({ codec }) => codec.ordered),
        () => ({ type: schema.direction() }),
      );
      return inputObject(builder, `${prefix}OrderBy`, `One column of \`${table.name}\` to sort by.`, () => columns);
    }),
  };
}
