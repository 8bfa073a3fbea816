import { messageOf } from '../base/errors.js';
import { parseType } from '../cql/parse-type.js';
import { arrayOf, type Check, objectOf, recordOf, refine, refusal, text, wrongValue } from './check.js';
import { givenFunction } from './check-tables.js';
import type { FunctionConfig } from './settings.js';

/** A function belongs to no keyspace, so it knows no user type. */
const cqlType = refine(text, (type, at) => {
  try {
    parseType(type, () => undefined);
  } catch (error) {
    throw refusal(`${at} is not a CQL type: ${messageOf(error)}`);
  }
});

const name = refine(text, (name, at) => {
  if (!/^[a-z_][a-z0-9_]*$/.test(name)) throw wrongValue(at, 'a name of small letters, digits and underscores');
});

export const checkFunctions: Check<Readonly<Record<string, FunctionConfig>>> = recordOf(
  objectOf<FunctionConfig>({ args: arrayOf(cqlType), type: cqlType, value: givenFunction }, ['args', 'type', 'value']),
  name,
);
