// Values that files are known to damage.

export const AWKWARD_TEXTS = [
  ...['', ' ', ' padded ', 'null', 'NULL', '\\N', 'NaN', 'true', '007', '1,234', '0x00', 'bytes(0x)', '[]', '{}'],
  ...['"', '""', '"quoted"', 'a"b', "'", "it's", 'a,b', 'a;b', 'a\tb', 'a|b', '#note', 'sep=;', '__proto__'],
  ...['\n', 'a\nb', 'a\r\nb', 'a\rb', 'end\r', '\n\n"\n', '\\', '\\\\', 'a\\nb', 'C:\\temp\\', '\\"', '\\x41'],
  ...['\0', '\x01\x1b\x7f', '\x85\u2028\u2029', '\ufeff', '\ufeffa', '\ufffd', 'ß é 漢 😀', '\u{10000}'],
  ...['=1+1', '+1', '-1', '@SUM(A1)', "'=1+1", "''=1", '\t=1', ' =1'],
];

/** CQL literals, by their type. */
export const AWKWARD_VALUES: Record<string, string[]> = {
  decimal: [
    '3.50',
    '1.234',
    '1.000',
    '0.00',
    '-0.001',
    '5E+3',
    '1E-400',
    'blobAsDecimal(0x88ca6c0001)',
    `${'9'.repeat(300)}.10`,
  ],
  varint: ['0', '-1', '1234', `-${'9'.repeat(2000)}`, '9007199254740993'],
  bigint: ['-9223372036854775808', '9223372036854775807', '9007199254740993'],
  double: ['NaN', '-0.0', '0.0', 'Infinity', '-Infinity', '4.9E-324', '1.7976931348623157E308', '1.234', '1e21'],
  float: ['NaN', '-0.0', '0.0', '1.4E-45', '3.4028235E38', '11.33', '123.456', '7.038531E-26'],
  time: ["'00:00:00.000000001'", "'23:59:59.999999999'", "'00:00:00'"],
  timestamp: [
    '0',
    '-1',
    '1700000000',
    '-62167219200001',
    '8640000000000001',
    '-9223372036854775808',
    '9223372036854775807',
    '1700000000000000',
  ],
  date: ['0', '4294967295', "'0001-01-01'", "'2024-02-29'"],
  duration: ['0s', '1ns', '-1mo1d1ns', '36h', '9223372036854775807ns'],
  blob: ['0x', '0x00', '0x9ee965', '0xd31d34', '0xd31d34d31d34'],
  inet: ["'::'", "'0.0.0.0'", 'blobAsInet(0x00000000000000000000ffffc0000201)'],
  'frozen<list<text>>': ['[]', "['']", "['null']", "['[]', '\"']"],
  'frozen<list<blob>>': ['[0x, 0xd31d34, 0x9ee965]'],
  'frozen<map<double, frozen<set<float>>>>': ['{}', '{NaN: {-0.0, 0.0, NaN}, -0.0: {}, 0.0: {Infinity}}'],
  'tuple<text, int>': ['(null, null)', "('', null)", "('null', 0)"],
  'frozen<odd>': ['{"__proto__": 1, constructor: \'a\'}', '{"__proto__": null, constructor: null}'],
};
