import type { Column } from '../catalog/keyspace.js';
import { conjunctsOf, equals, type Filter, type Predicate } from './filter.js';

/** The test of a row rule. It is marked, so that the engine can tell the rows that it hides from those that a filter drops. */
export const ruleTest = (column: Column, value: Buffer): Predicate =>
  Object.assign(equals(column, value), { isRule: true });

const isRule = (filter: Filter): filter is Predicate => 'isRule' in filter;

/** The row rules in the filter of a `RowSet`. */
export const rulesIn = (filter: Filter): Predicate[] => conjunctsOf(filter).filter(isRule);
