import { buildSchema, type GraphQLInputType, parseValue, valueFromAST } from 'graphql';
import { expect, it } from 'vitest';
import { argumentValue } from '../../src/server/operations/argument-value.js';

const type = buildSchema(`
  scalar Json
  input F { n: Int, must: Int! = 7, some: [Int], all: [Int!], deep: [[Int]], or: [F!], not: F, json: Json, x: Float }
`).getType('F') as GraphQLInputType;

it.each([
  '$a',
  '{x: -0.0, n: null}',
  '{must: $b, n: $a}',
  '{some: [1, $a, null], all: [$b]}',
  '{some: $a, deep: [[$b], 2]}',
  '{or: {n: $a}, not: {or: [{x: -0.0}, {must: $b}]}}',
  '{json: {a: [$a]}, n: $b}',
])('gives %s the value that graphql-js does, whichever variables are set', (text) => {
  const [node, choices] = [parseValue(text), [undefined, null, 0, 5]];
  const value = argumentValue(node, type);
  for (const variables of choices.flatMap((a) => choices.map((b) => ({ a, b })))) {
    const expected = valueFromAST(node, type, variables);
    expect(value(variables)).toEqual(expected);
    expect(JSON.stringify(value(variables))).toBe(JSON.stringify(expected));
  }
});
