// The tables that go to each peer and back.
import { expect } from 'vitest';
import { AWKWARD_TEXTS } from '../files/awkward.js';
import { bytesOf } from '../files/support.js';
import { useKeyspace } from '../support/cassandra.js';
import { useSession } from '../values/use-session.js';

/** For each column its type, and its literal in the rows 0 and 1. Row 2 has only its key. */
const COLUMNS = {
  c_ascii: ['ascii', "'plain'", "'007'"],
  c_bigint: ['bigint', '9007199254740993', '-9223372036854775808'],
  c_blob: ['blob', '0x00ff', '0xd31d34'],
  c_boolean: ['boolean', 'true', 'false'],
  c_date: ['date', "'2024-02-29'", "'1969-12-31'"],
  c_decimal: ['decimal', '3.50', '-12345678901234567890.123456789'],
  c_double: ['double', '1.234', 'NaN'],
  c_duration: ['duration', '1y6mo2d3h', '-1500ms'],
  c_float: ['float', '11.33', '-Infinity'],
  c_inet: ['inet', "'192.0.2.1'", "'2001:db8::1'"],
  c_int: ['int', '1234', '-2147483648'],
  c_smallint: ['smallint', '300', '-32768'],
  c_text: ['text', "'Zoë'", "'null'"],
  c_time: ['time', "'08:00:01.123456789'", "'00:00:00'"],
  c_timestamp: ['timestamp', "'2024-03-01T10:00:00.123Z'", "'1969-07-20T20:17:40Z'"],
  c_timeuuid: ['timeuuid', '50554d6e-29bb-11e5-b345-feff819cdc9f', '00000000-0000-1000-8080-808080808080'],
  c_tinyint: ['tinyint', '7', '-128'],
  c_uuid: ['uuid', '123e4567-e89b-42d3-a456-426614174000', '00000000-0000-0000-0000-000000000000'],
  c_varint: ['varint', '123456789012345678901234567890', '-1'],
  n_list: ['list<text>', "['a', 'it''s', 'b, c']", "['[x]']"],
  n_map: ['map<text, frozen<list<int>>>', "{'a': [1, 2], 'b': [3]}", "{'k: v': [0]}"],
  n_moments: ['map<int, timestamp>', "{1: '2024-03-01T10:00:00Z'}", "{-1: '2024-03-01T10:00:00.001Z'}"],
  n_set: ['set<decimal>', '{1.5, 2.25}', '{-1}'],
  n_tuple: ['tuple<int, text, date>', "(1, 'one', '2024-02-29')", "(2, 'two', '2000-01-01')"],
  n_udt: ['frozen<address>', "{street: 'Main St', zip: 3011}", "{street: 'Side St', zip: null}"],
  n_vector: ['vector<float, 2>', '[0.5, -1.5]', '[1.0, 2.0]'],
};

export type ColumnName = keyof typeof COLUMNS;

const quoted = (text: string) => `'${text.replaceAll("'", "''")}'`;

/** `types` and `texts`, each with empty twins named `_in` and `_out`. */
export function usePeerTables(prefix: string, without: ColumnName[] = []) {
  const columns = Object.entries(COLUMNS).filter(([name]) => !without.includes(name as ColumnName));
  const names = columns.map(([name]) => name);
  const bodies = {
    types: `(k int PRIMARY KEY, ${columns.map(([name, [type]]) => `${name} ${type}`)})`,
    texts: '(k int PRIMARY KEY, v text)',
  };
  const ks = useKeyspace(prefix, [
    'CREATE TYPE $ks.address (street text, zip int)',
    ...Object.entries(bodies).flatMap(([name, body]) =>
      ['', '_in', '_out'].map((end) => `CREATE TABLE $ks.${name}${end} ${body}`),
    ),
    ...[0, 1].map(
      (k) => `INSERT INTO $ks.types (k, ${names}) VALUES (${k}, ${columns.map(([, column]) => column[k + 1])})`,
    ),
    'INSERT INTO $ks.types (k) VALUES (2)',
    ...AWKWARD_TEXTS.map((text, k) => `INSERT INTO $ks.texts (k, v) VALUES (${k}, ${quoted(text)})`),
    'INSERT INTO $ks.texts (k) VALUES (-1)',
  ]);
  const session = useSession();
  const dump = (table: string) => bytesOf(session(), `${ks.name}.${table}`, ['k', ...names]);
  const texts = async (table: string) =>
    new Map((await ks.cql(`SELECT k, v FROM $ks.${table}`)).map(({ k, v }) => [k, v]));
  return {
    ks,
    expectSameTypes: async (table: string) => expect(await dump(table)).toEqual(await dump('types')),
    /** Each text that did not arrive, with what did. */
    async changedTexts(table: string) {
      const arrived = await texts(table);
      const sent = [...(await texts('texts'))].sort(([a], [b]) => a - b);
      return sent.filter(([k, text]) => arrived.get(k) !== text).map(([k, text]) => [text, arrived.get(k)]);
    },
  };
}
