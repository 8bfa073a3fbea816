import { describe, expect, it } from 'vitest';
import { codecFor } from '../../src/cql/codec-for.js';
import { typeCql, typeName } from '../../src/cql/type-name.js';
import { typeOf } from './sample-types.js';

const MARSHAL = 'org.apache.cassandra.db.marshal';

describe('a CQL type', () => {
  it.each([
    ['VarChar', 'text'],
    [' MAP < Text ,\nINT > ', 'map<text, int>'],
    ['list<list<int>>', 'list<frozen<list<int>>>'],
    ['frozen<frozen<set<int>>>', 'frozen<set<int>>'],
    ['tuple<int,address>', 'frozen<tuple<int, frozen<address>>>'],
    ['frozen<vector<float, 3>>', 'vector<float, 3>'],
    ['Settings', 'settings'],
    ['"settings"', 'settings'],
    ['set<frozen<frozen_yogurt>>', 'set<frozen<frozen_yogurt>>'],
    ['frozen<"My ""Type""">', 'frozen<"My ""Type""">'],
    ['map<date, "date">', 'map<date, frozen<"date">>'],
    ['"select"', '"select"'],
    [`'${MARSHAL}.DurationType'`, 'duration'],
    [`'${MARSHAL}.VectorType(${MARSHAL}.FloatType , 3)'`, 'vector<float, 3>'],
    ["'VectorType(VectorType(Int32Type,2),3)'", 'vector<vector<int, 2>, 3>'],
    [`'${MARSHAL}.DateType'`, `'${MARSHAL}.DateType'`],
    [`list<'com.example.It''s("a")'>`, `list<'com.example.It''s("a")'>`],
  ])('spelled %s is %s', (text, name) => {
    expect(typeName(typeOf(text))).toBe(name);
  });

  it('is frozen wherever it is nested', () => {
    expect(typeOf('map<text, list<address>>')).toMatchObject({
      frozen: false,
      value: { frozen: true, element: { kind: 'udt', frozen: true } },
    });
    expect(typeOf('address')).toMatchObject({ kind: 'udt', frozen: false });
  });

  it('quotes every user type in a statement', () => {
    expect(typeCql(typeOf('list<address>')).text).toBe('list<frozen<"address">>');
  });

  it('has one codec, which is ordered unless a duration or custom type is inside', () => {
    const type = typeOf('list<tuple<int, duration>>');
    expect(codecFor(type)).toBe(codecFor(type));
    expect(codecFor(type).ordered).toBe(false);
    expect(codecFor(typeOf('list<tuple<int, date>>')).ordered).toBe(true);
  });

  it.each([
    ['', /expected the name of a type, found its end/],
    ['list', /expected "<"/],
    ['list<int', /expected ">", found its end/],
    ['map<int>', /expected ",", found ">"/],
    ['tuple<>', /expected the name of a type/],
    ['int<int>', /only list, set, map/],
    ['vector<float, 0>', /positive number of dimensions/],
    ['vector<float, 99999999999>', /positive number of dimensions/],
    ['int); DROP TABLE t', /expected its end, found "\)"/],
    ['"unclosed', /expected the name of a type/],
    ['constructor', /no type named "constructor"/],
    ['"Address"', /no type named "Address"/],
    [`${'list<'.repeat(5000)}int${'>'.repeat(5000)}`, /nested more than 64 levels/],
    ['x'.repeat(1e6), /at most 65535 characters/],
  ])('is refused with its reason (%#)', (text, reason) => {
    expect(() => typeOf(text)).toThrow(
      expect.objectContaining({ code: 'BAD_USER_INPUT', message: expect.stringMatching(reason) }),
    );
  });

  it('that is misspelled gets a suggestion', () => {
    expect(() => typeOf('timestmp')).toThrow(
      expect.objectContaining({ extensions: { code: 'BAD_USER_INPUT', hint: 'Did you mean "timestamp"?' } }),
    );
  });
});
