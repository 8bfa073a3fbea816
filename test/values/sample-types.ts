import { codecFor } from '../../src/cql/codec-for.js';
import { parseType } from '../../src/cql/parse-type.js';
import type { CqlType, UserType } from '../../src/cql/types.js';

const FIELDS = new Map<string, [string, string][]>([
  [
    'address',
    [
      ['street', 'text'],
      ['zip', 'int'],
    ],
  ],
  [
    'odd',
    [
      ['__proto__', 'int'],
      ['constructor', 'text'],
    ],
  ],
  ...['settings', 'frozen_yogurt', 'My "Type"', 'date', 'select'].map((name): [string, [string, string][]] => [
    name,
    [['a', 'int']],
  ]),
]);

function userType(name: string): UserType | undefined {
  const fields = FIELDS.get(name)?.map(([field, type]) => ({ name: field, type: typeOf(type) }));
  return fields && { kind: 'udt', name, fields, frozen: true };
}

/** A type, in which the user types above are known. */
export const typeOf = (text: string): CqlType => parseType(text, userType);

export const codecOf = (text: string) => codecFor(typeOf(text));

export const hex = (digits: string): Buffer => Buffer.from(digits.replaceAll(' ', ''), 'hex');
