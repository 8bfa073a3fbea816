import type { Column } from '../../catalog/keyspace.js';
import { codecFor } from '../../cql/codec-for.js';
import type { CqlType } from '../../cql/types.js';
import type { Field } from '../field.js';

export type Statistic = 'countNonNull' | 'countDistinct' | 'sum' | 'avg' | 'min' | 'max' | 'stddev' | 'variance';

/** One figure of a group. It is a column of the answer, so `having` is a plain filter and a ranking a plain order. */
export type Measure = Column &
  ({ readonly statistic: 'count'; readonly of?: undefined } | { readonly statistic: Statistic; readonly of: Field });

export type Arithmetic = 'integer' | 'float' | 'decimal';

const ARITHMETIC: Readonly<Partial<Record<CqlType['kind'], Arithmetic>>> = {
  tinyint: 'integer',
  smallint: 'integer',
  int: 'integer',
  bigint: 'integer',
  counter: 'integer',
  varint: 'integer',
  float: 'float',
  double: 'float',
  decimal: 'decimal',
};

/** Undefined for a field that is not a number. */
export const arithmeticOf = ({ type }: Field): Arithmetic | undefined => ARITHMETIC[type.kind];

export const isNumeric = (field: Field): boolean => arithmeticOf(field) !== undefined;

const COUNT: CqlType = { kind: 'bigint' };

export function resultType(statistic: Statistic, field: Field): CqlType {
  const arithmetic = arithmeticOf(field);
  switch (statistic) {
    case 'countNonNull':
    case 'countDistinct':
      return COUNT;
    case 'min':
    case 'max':
      return field.type;
    case 'sum':
      return { kind: arithmetic === 'integer' ? 'varint' : arithmetic === 'decimal' ? 'decimal' : 'double' };
    case 'avg':
      return { kind: arithmetic === 'decimal' ? 'decimal' : 'double' };
    case 'stddev':
    case 'variance':
      return { kind: 'double' };
  }
}

const answerColumn = (name: string, type: CqlType): Column => ({
  kind: 'regular',
  name,
  type,
  codec: codecFor(type),
  descending: false,
});

export const ROW_COUNT: Measure = { ...answerColumn('count(*)', COUNT), statistic: 'count' };

export const measureOf = (statistic: Statistic, of: Field): Measure => ({
  ...answerColumn(`${statistic}(${of.name})`, resultType(statistic, of)),
  statistic,
  of,
});
