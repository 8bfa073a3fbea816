import { describe, expect, it } from 'vitest';
import { compareValues, decodeCell, identityOf, ValueError } from '../../src/cql/codec.js';
import { readDecimal } from '../../src/cql/codecs/decimal.js';
import { elementsOf, fieldsOf, packElements } from '../../src/cql/codecs/elements.js';
import { readVarint, varintBytes } from '../../src/cql/codecs/varint.js';
import { codecOf, hex } from './sample-types.js';

const V1 = '50554d6e-29bb-11e5-b345-feff819cdc9f';
const V4 = '123e4567-e89b-42d3-a456-426614174000';

/** Type, JSON form and bytes. */
const EXACT: [string, unknown, string][] = [
  ['text', '', ''],
  ['text', '\ufeff\0é😀', 'efbbbf 00 c3a9 f09f9880'],
  ['ascii', '\0~\x7f', '00 7e 7f'],
  ['blob', '', ''],
  ['blob', 'AP8=', '00ff'],
  ["'com.example.Point'", 'AP8=', '00ff'],
  ['boolean', false, '00'],
  ['tinyint', -128, '80'],
  ['smallint', -32768, '8000'],
  ['smallint', 255, '00ff'],
  ['int', -2147483648, '80000000'],
  ['bigint', '-1', 'ffffffffffffffff'],
  ['bigint', '-4294967297', 'fffffffeffffffff'],
  ['bigint', '9007199254740993', '0020000000000001'],
  ['bigint', '9223372036854775807', '7fffffffffffffff'],
  ['counter', '-9223372036854775808', '8000000000000000'],
  ['varint', '0', '00'],
  ['varint', '128', '0080'],
  ['varint', '-128', '80'],
  ['varint', '-129', 'ff7f'],
  ['varint', '18446744073709551616', '010000000000000000'],
  ['decimal', '3.50', '00000002 015e'],
  ['decimal', '0.00', '00000002 00'],
  ['decimal', '-0.00000001', '00000008 ff'],
  ['decimal', '5E+3', 'fffffffd 05'],
  ['decimal', '1.50E+3', 'ffffffff 0096'],
  ['decimal', '0E+3', 'fffffffd 00'],
  ['decimal', '1E+1000000000', 'c4653600 01'],
  ['decimal', '1E+2147483648', '80000000 01'],
  ['decimal', '-1.2E-2147483646', '7fffffff f4'],
  ['float', 11.33, '413547ae'],
  ['float', -0, '80000000'],
  ['float', 1e-45, '00000001'],
  ['float', 3.4028235e38, '7f7fffff'],
  // The one float whose shortest digits, rounded to a double and then to a float, give its neighbour.
  ['float', 7.038531e-26, '15ae43fd'],
  ['float', 'NaN', '7fc00000'],
  ['float', '-Infinity', 'ff800000'],
  ['double', -0, '8000000000000000'],
  ['double', 5e-324, '0000000000000001'],
  ['double', 'NaN', '7ff8000000000000'],
  ['double', 'Infinity', '7ff0000000000000'],
  ['uuid', V4, V4.replaceAll('-', '')],
  ['timeuuid', V1, V1.replaceAll('-', '')],
  ['timestamp', '1969-12-31T23:59:59.999Z', 'ffffffffffffffff'],
  ['timestamp', '+275760-09-13T00:00:00.000Z', '001eb208c2dc0000'],
  ['timestamp', '8640000000000001', '001eb208c2dc0001'],
  ['timestamp', '-9223372036854775808', '8000000000000000'],
  ['date', '1969-12-31', '7fffffff'],
  ['date', '0000-02-29', '7ff50593'],
  ['date', '-5877641-06-23', '00000000'],
  ['date', '+5881580-07-11', 'ffffffff'],
  ['time', '23:59:59.999999999', '00004e94914effff'],
  ['duration', 'PT0S', '00 00 00'],
  ['duration', 'P1Y6M', '24 00 00'],
  ['duration', '-PT0.000000001S', '00 00 01'],
  ['duration', '-P178956970Y8M2147483648DT2562047H47M16.854775808S', 'f0ffffffff f0ffffffff ffffffffffffffffff'],
  ['inet', '0.0.0.0', '00000000'],
  ['inet', '::', '00000000000000000000000000000000'],
  ['inet', '2001:db8:0:1:0:2:3:4', '20010db8000000010000000200030004'],
  ['inet', '1::2:0:0:3:4', '00010000000000020000000000030004'],
  ['inet', '::ffff:1.2.3.4', '00000000000000000000ffff01020304'],
  ['frozen<list<int>>', [], '00000000'],
  ['list<frozen<list<int>>>', [[]], '00000001 00000004 00000000'],
  ['list<text>', ['', ''], '00000002 00000000 00000000'],
  ['map<text, boolean>', [{ key: '__proto__', value: false }], '00000001 00000009 5f5f70726f746f5f5f 00000001 00'],
  ['tuple<int, text>', { item0: null, item1: '' }, 'ffffffff 00000000'],
  ['odd', JSON.parse('{"__proto__": 1, "constructor": null}'), '00000004 00000001 ffffffff'],
  ['vector<float, 2>', [1, -2], '3f800000 c0000000'],
  ['vector<smallint, 2>', [1, 2], '02 0001 02 0002'],
  ['vector<text, 2>', ['', 'a'.repeat(128)], `00 8080 ${'61'.repeat(128)}`],
  ['vector<vector<boolean, 2>, 1>', [[true, false]], '01 00'],
];

/** Type, another accepted form, and the JSON form. */
const ALSO_ACCEPTED: [string, unknown, unknown][] = [
  ['int', 5n, 5],
  ['int', -0, 0],
  ['bigint', 42, '42'],
  ['bigint', '+007', '7'],
  ['bigint', -(2n ** 63n), '-9223372036854775808'],
  ['varint', `-${'0'.repeat(200_000)}1`, '-1'],
  ['decimal', '1e3', '1E+3'],
  ['decimal', '1.5E-3', '0.0015'],
  ['decimal', '-.5', '-0.5'],
  ['decimal', 1e21, '1E+21'],
  ['decimal', 0.1, '0.1'],
  ['decimal', 12n, '12'],
  ['float', '-0', -0],
  ['float', 0.10000000149011612, 0.1],
  // Each lies just beside the point halfway between two floats, which is its nearest double.
  ['float', '1.00000005960464477539062500000000001', 1.0000001],
  ['float', '1.00000017881393432617187499999999999', 1.0000001],
  ['float', '-340282356779733661637539395458142568447', -3.4028235e38],
  ['float', '16777217', 16777216],
  ['double', '1e-1000000000', 0],
  ['double', Number.NEGATIVE_INFINITY, '-Infinity'],
  ['uuid', V4.toUpperCase(), V4],
  ['timestamp', '2024-03-01 12:00+0200', '2024-03-01T10:00:00.000Z'],
  ['timestamp', '2024-03-01 12:00:00.000000+0200', '2024-03-01T10:00:00.000Z'],
  ['timestamp', '2024-02-29T23:30:00.5-10:30', '2024-03-01T10:00:00.500Z'],
  ['timestamp', '2024-03-01T10:00:00', '2024-03-01T10:00:00.000Z'],
  ['timestamp', '0001-01-01', '0001-01-01T00:00:00.000Z'],
  ['timestamp', '+292278994-08-17T07:12:55.807Z', '9223372036854775807'],
  ['timestamp', 1709287200000, '2024-03-01T10:00:00.000Z'],
  ['timestamp', '-1', '1969-12-31T23:59:59.999Z'],
  ['timestamp', new Date(5), '1970-01-01T00:00:00.005Z'],
  ['date', new Date('2024-02-29'), '2024-02-29'],
  ['time', '08:00', '08:00:00.000000000'],
  ['time', '08:00:01.5', '08:00:01.500000000'],
  ['duration', '1y6mo2d3h', 'P1Y6M2DT3H'],
  ['duration', '-1W1M1S1MS1µs1ns', '-P7DT1M1.001001001S'],
  ['duration', 'P2W', 'P14D'],
  ['duration', 'PT36H1,5S', 'PT36H1.5S'],
  ['duration', 'P0001-02-03T04:05:06', 'P1Y2M3DT4H5M6S'],
  ['inet', '2001:0DB8:0:0:0:0:0:1', '2001:db8::1'],
  ['inet', '64:ff9b::1.2.3.4', '64:ff9b::102:304'],
  ['inet', '1:2:3:4:5:6:7::', '1:2:3:4:5:6:7:0'],
  ['blob', Uint8Array.of(0, 255), 'AP8='],
  ['set<int>', [2, -1, 2], [-1, 2]],
  ['set<text>', ['😀', '\uffff'], ['\uffff', '😀']],
  ['set<decimal>', ['1.0', '1.00'], ['1.0']],
  ['tuple<int, text>', { item0: 1 }, { item0: 1, item1: null }],
  ['odd', {}, JSON.parse('{"__proto__": null, "constructor": null}')],
];

/** Type, values, and what the refusal says. */
const REFUSED: [string, unknown[], RegExp][] = [
  ['text', ['\ud83d', 'a\ude00b'], /surrogate/],
  ['text', [5, true, {}, null], /Expected a string, not/],
  ['ascii', ['é', '\ud83d'], /only ASCII/],
  ['boolean', ['false', 0], /true or false/],
  ['tinyint', [128, -129], /from -128 to 127/],
  ['smallint', [32768], /from -32768 to 32767/],
  ['int', [2 ** 31, -(2n ** 31n) - 1n], /from -2147483648 to 2147483647/],
  ['int', [1.9, '', true, Number.NaN, [1]], /Expected an integer/],
  ['bigint', ['9223372036854775808', '-9223372036854775809'], /from -9223372036854775808 to 9223372036854775807/],
  ['bigint', ['abc', '1.5', ' 1', '0x10', '1e1000000000'], /plain digits/],
  ['bigint', [2 ** 53], /as a string/],
  ['varint', ['9'.repeat(1e6)], /at most 100000 digits/],
  ['decimal', ['9'.repeat(1e6), `1.${'0'.repeat(1e6)}`], /at most 100000 digits/],
  ['decimal', ['1e2147483649', '1e-2147483648', `1e${'9'.repeat(1e6)}`], /exponent/],
  ['decimal', ['', '.', 'e5', '1e', 'NaN', Number.NaN, true, `${'1'.repeat(1e6)}x`], /Expected a decimal/],
  ['decimal', [2 ** 53 + 2], /as a string/],
  ['float', [1e40, '340282356779733661637539395458142568448', 2n ** 128n], /too large/],
  ['double', ['1e309', '1e1000000000'], /too large/],
  ['double', ['', '1.5x', '0x10', 'nan', ' 1', false, [1]], /Expected a number/],
  ['uuid', [V4.replaceAll('-', ''), `${V4}\n`, 5], /Expected a UUID/],
  ['timeuuid', [V4], /version 1, not of version 4/],
  ['timestamp', ['2024-03-01T10:00:00.0001Z'], /whole milliseconds/],
  ['timestamp', ['2023-02-29T00:00:00Z'], /from 01 to 28/],
  ['timestamp', ['2024-03-01T24:00:00Z', '2016-12-31T23:59:60Z'], /time of day/],
  ['timestamp', ['2024-03-01T10:00+02:60'], /offset/],
  ['timestamp', ['9223372036854775808', '+292278994-08-17T07:12:55.808Z'], /takes integers/],
  ['timestamp', ['', 'March 1, 2024', '2024-03-01 10:00 CET', new Date(Number.NaN), true], /Expected a timestamp/],
  ['timestamp', [1.5], /no fraction/],
  ['date', ['2024-02-30', '1900-02-29', '2024-12-32', '2024-01-00'], /The day must be/],
  ['date', ['2024-13-01'], /month/],
  ['date', ['+5881580-07-12', '-5877641-06-22'], /from -5877641-06-23 to \+5881580-07-11/],
  ['date', ['2024-03-01T00:00:00Z', '24-03-01', 19783], /Expected a date/],
  ['date', [new Date(1)], /midnight UTC/],
  ['time', ['10:75:00', '24:00'], /from 00:00:00 to 23:59:59/],
  ['time', ['abc', '08:00:00.0000000001', '08:00Z'], /Expected a time/],
  ['duration', ['P1M-2D', '1mo-2d'], /one sign/],
  ['duration', ['', '-', 'P', 'PT', 'P1DT', '1.5h', '1h1d', '1d1d', '5', 'PT0.0000000001S'], /Expected a duration/],
  ['duration', ['2147483648mo', '2147483648d', '9223372036854775808ns'], /must fit/],
  ['inet', ['', 'localhost', '300.1.1.1', '1.2.3', '010.0.0.1', '1:2:3', '1::2::3', ':::', '::1%lo'], /IP address/],
  ['inet', ['1.2.3.4::', '1:2:3:4::5:6:7:8', '::12345', '10.0.0.0/8'], /IP address/],
  ['blob', ['AP8', 'AP9=', 'A P8=', '-_8=', 'AP8=AP8=', '!'], /base64/],
  ['list<int>', [1, 'ab', {}], /Expected a list/],
  ['vector<float, 3>', [[], [1, 2], [1, 2, 3, 4]], /vector of length 3/],
  ['tuple<int, text>', [[1, 'a'], new Date(0), 'a'], /Expected an object/],
];

const entry = (key: unknown, value: unknown) => ({ key, value });

/** Type, value, and where and why it is refused. */
const REFUSED_WITHIN: [string, unknown, string, RegExp][] = [
  ['list<int>', [1, null], '[1]', /not null/],
  ['vector<float, 2>', [null, 1], '[0]', /not null/],
  ['list<address>', [{}, {}, { street: 5 }], '[2].street', /a string/],
  ['address', { stret: 'a' }, '.stret', /no such field/],
  ['tuple<int, text>', { item2: 1 }, '.item2', /no such field/],
  ['map<int, int>', [{ key: 1 }], '[0].value', /not null/],
  ['map<decimal, int>', [entry('1.0', 1), entry('0', 2), entry('1.00', 3)], '[2].key', /same key/],
  ['map<text, frozen<set<tinyint>>>', [entry('a', [1, 200])], '[0].value[1]', /-128 to 127/],
];

function refusal(type: string, value: unknown): ValueError {
  try {
    codecOf(type).encode(value);
  } catch (error) {
    expect(error).toBeInstanceOf(ValueError);
    return error as ValueError;
  }
  throw new Error(`${type} accepted ${String(value).slice(0, 50)}`);
}

/** Decodes in the middle of a buffer, as in a page. */
function decode(type: string, bytes: Buffer): unknown {
  return codecOf(type).decode(Buffer.concat([hex('aaaa'), bytes, hex('aaaaaaaaaaaaaaaa')]), 2, 2 + bytes.length);
}

describe('codecs', () => {
  it.each(EXACT)('round-trip the %s %j', (type, json, bytes) => {
    expect(codecOf(type).encode(json).toString('hex')).toBe(hex(bytes).toString('hex'));
    expect(decode(type, hex(bytes))).toEqual(json);
  });

  it.each(ALSO_ACCEPTED)('accept another form of a %s (%#)', (type, input, json) => {
    expect(decode(type, codecOf(type).encode(input))).toEqual(json);
  });

  it.each(REFUSED)('refuse what does not fit a %s (%#)', (type, values, reason) => {
    for (const value of values) expect(refusal(type, value).message).toMatch(reason);
  });

  it.each(REFUSED_WITHIN)('say where a %s is wrong (%#)', (type, value, path, reason) => {
    expect(refusal(type, value)).toMatchObject({ path, message: expect.stringMatching(reason) });
  });

  it('read a value written before its user type grew', () => {
    expect(decode('address', hex('00000001 61'))).toEqual({ street: 'a', zip: null });
  });

  it('read a value written after its user type grew, without the new fields', () => {
    expect(decode('settings', hex('00000004 00000001 00000001 61'))).toEqual({ a: 1 });
  });

  it('read a time that is outside the day as its nanoseconds', () => {
    expect(decode('time', hex('00004e94914f0000'))).toBe('86400000000000');
  });

  it.each([
    ['int', '000001'],
    ['int', '0000000001'],
    ['smallint', ''],
    ['bigint', '00000001'],
    ['boolean', '0000'],
    ['float', '0000'],
    ['double', '00000000'],
    ['decimal', '00000001'],
    ['uuid', '00'],
    ['inet', '0000000000'],
    ['date', '00'],
    ['time', '00'],
    ['timestamp', '00'],
    ['duration', '0000'],
    ['duration', '00000000'],
    ['duration', '0000c0'],
    ['duration', '020100'],
    ['list<int>', ''],
    ['list<int>', '00000002 00000004 00000001'],
    ['list<text>', '00000001 00000004 61'],
    ['list<text>', '7fffffff'],
    ['map<text, text>', '00000001 00000001 61'],
    ['tuple<text>', '00000001 61 00000001 62'],
    ['tuple<text>', '0000'],
    ['vector<float, 2>', '00000000'],
    ['vector<float, 1>', '00000000 00'],
    ['vector<text, 1>', '05 61'],
    ['vector<text, 2>', '01 61'],
  ])('refuse to read a %s from the bytes "%s"', (type, bytes) => {
    expect(() => decode(type, hex(bytes))).toThrow(/bytes are not a value/);
  });
});

describe('values that differ in their bytes', () => {
  it.each([
    ['decimal', '00000001 0a', '00000002 64'],
    ['decimal', '00000000 00', '7fffffff 00'],
    ['decimal', 'ffffffe2 01', '00000000 0c9f2c9cd04674edea40000000'],
    ['varint', '0001', '01'],
    ['varint', 'ffff80', '80'],
    ['boolean', '01', '02'],
    ['float', '7fc00000', 'ffc00001'],
    ['double', '7ff8000000000000', 'fff8000000000001'],
    ['address', '00000001 61', '00000001 61 ffffffff'],
    ['frozen<list<decimal>>', '00000001 00000005 000000010a', '00000001 00000005 0000000264'],
  ])('are one %s: %s and %s', (type, a, b) => {
    const codec = codecOf(type);
    expect(Math.abs(compareValues(codec, hex(a), hex(b)))).toBe(0);
    expect(identityOf(codec, hex(a))).toBe(identityOf(codec, hex(b)));
  });

  it('are ordered without expanding a huge exponent', () => {
    const codec = codecOf('decimal');
    const ascending = ['-1E+2000000000', '-5', '-1E-2000000000', '0', '1E-2000000000', '0.5', '1E+2000000000'];
    const sorted = ascending.toReversed().map(codec.encode);
    sorted.sort((a, b) => compareValues(codec, a, b));
    expect(sorted.map((bytes) => decodeCell(codec, bytes))).toEqual(ascending);
  });
});

describe('the parts of a value', () => {
  it('come apart and go together again', () => {
    const map = codecOf('map<text, text>').encode([entry('a', '')]);
    expect(elementsOf(map)).toEqual([hex('61'), hex('')]);
    expect(packElements(elementsOf(map), 1)).toEqual(map);
    expect(fieldsOf(hex('ffffffff 00000001 61'))).toEqual([null, hex('61')]);
  });

  it('are exact numbers for arithmetic', () => {
    expect(readVarint(varintBytes(-(10n ** 30n)), 0, 13)).toBe(-(10n ** 30n));
    expect(readDecimal(hex('00000002 fea2'), 0, 6)).toEqual({ unscaled: -350n, scale: 2 });
  });
});
