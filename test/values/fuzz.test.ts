import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { GatewayError } from '../../src/base/errors.js';
import { type Codec, decodeCell, ValueError } from '../../src/cql/codec.js';
import { typeName } from '../../src/cql/type-name.js';
import { codecOf, typeOf } from './sample-types.js';
import { draw, SEED, STORABLE, samplesOf, typesOf } from './samples.js';

const NESTED = ['list<float>', 'set<decimal>', 'map<text, address>', 'tuple<int, odd>', 'vector<varint, 2>'];

/** The result, or undefined after an error of the expected class. */
function attempt<Result>(work: () => Result, expected: new (...args: any[]) => Error): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof expected) return undefined;
    throw error;
  }
}

function expectValueOrCleanError(codec: Codec, input: unknown): void {
  const bytes = attempt(() => codec.encode(input), ValueError);
  if (bytes) expect(codec.encode(decodeCell(codec, bytes)).toString('hex')).toBe(bytes.toString('hex'));
}

/** A valid text with a few characters replaced. */
const nearMisses = (valid: fc.Arbitrary<string>, characters = '0199+-.:eETZP =\n\ud800') =>
  fc
    .tuple(valid, fc.nat(), fc.nat(2), fc.string({ unit: fc.constantFrom(...characters), maxLength: 2 }))
    .map(([text, place, cut, added]) => {
      const at = place % (text.length + 1);
      return text.slice(0, at) + added + text.slice(at + cut);
    });

describe('any input gives a value that round-trips, or a clean error,', () => {
  const anything = draw(fc.anything({ withBigInt: true, withDate: true, withNullPrototype: true, maxDepth: 2 }), 300);

  it.each(STORABLE)('as a %s', (type) => {
    const misses = draw(nearMisses(samplesOf(typeOf(type)).map(({ json }) => String(json))), 400);
    for (const input of [...anything, ...misses]) expectValueOrCleanError(codecOf(type), input);
  });

  it.each(NESTED)('as a %s', (type) => {
    for (const input of anything) expectValueOrCleanError(codecOf(type), input);
  });

  it('as the text of a type', () => {
    const valid = fc.oneof(
      typesOf(3, false).map(typeName),
      fc.constantFrom(`"My ""Type"""`, "'VectorType(UTF8Type, 2)'"),
    );
    const texts = fc.oneof(nearMisses(valid, `<>, "'(0a`), fc.string({ unit: 'binary' }));
    const parsed = draw(texts, 2000)
      .map((text) => attempt(() => typeOf(text), GatewayError))
      .filter((type) => type !== undefined);
    expect(parsed.length).toBeGreaterThan(20);
    for (const type of parsed) expect(typeOf(typeName(type))).toEqual(type);
  });
});

it('any bytes give a value or a clean error', () => {
  const byte = fc.oneof(fc.constantFrom(0, 0, 1, 4, 255), fc.nat(255));
  const cells = draw(fc.array(byte, { maxLength: 20, size: 'max' }), 300).map((bytes) => Buffer.from(bytes));
  for (const codec of [...STORABLE, ...NESTED].map(codecOf)) {
    const values = cells.map((cell) => attempt(() => decodeCell(codec, cell), ValueError));
    expect(JSON.stringify(values)).not.toMatch(/undefined|NaN[^"]/);
  }
});

it('a float reads with the fewest digits that give it back', () => {
  const codec = codecOf('float');
  const powersOfTwo = Array.from({ length: 277 }, (_, index) => 2 ** (index - 149));
  const random = fc.sample(fc.float({ noNaN: true, noDefaultInfinity: true }), {
    seed: SEED,
    numRuns: 3000,
    unbiased: true,
  });
  const wrong = [...powersOfTwo, ...random].filter((float) => {
    const bytes = codec.encode(float);
    const read = decodeCell(codec, bytes) as number;
    const [digits, exponent] = read.toExponential().replace('.', '').split('e');
    const places = digits.replace('-', '').length - 1;
    const shorter = [-1, 0, 1].map(
      (step) => `${Math.trunc(Number(digits) / 10) + step}e${Number(exponent) - places + 1}`,
    );
    const givesItBack = (value: unknown) => attempt(() => codec.encode(value), ValueError)?.equals(bytes);
    return !givesItBack(read) || (places > 0 && shorter.some(givesItBack));
  });
  expect(wrong).toEqual([]);
});
