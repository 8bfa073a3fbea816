import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { splitScript } from '../../src/cql/split-script.js';

const texts = (script: string) => splitScript(script).map(({ text }) => text.replace(/ +/g, ' '));

describe('splitting a script', () => {
  it.each([
    ['nothing', ' \n;; -- none\n/* at all */', []],
    ['no final semicolon', 'a; b', ['a', 'b']],
    ['a final comment with no line break', 'a; b // done', ['a', 'b']],
    ['all three comments', "a -- it's; so\n; // b;\nc /* d; ' */ e;", ['a', 'c e']],
    ['a comment between words', 'a/**/b', ['a b']],
    ['a comment that opens with its own slash', 'a /*/ ; */ b', ['a b']],
    ['a comment ended by a lone CR', 'a; -- x\rb', ['a', 'b']],
    ['strings', "a 'x;y' 'it''s; -- /*'; b ''", ["a 'x;y' 'it''s; -- /*'", "b ''"]],
    ['a backslash, which escapes nothing', "a 'x\\'; b", ["a 'x\\'", 'b']],
    ['quoted names', 'a "x;""y\'"; b', ['a "x;""y\'"', 'b']],
    ['$$ bodies', "a $$ return ';'; // x $$; b $$$$", ["a $$ return ';'; // x $$", 'b $$$$']],
    ['a batch', 'begin Unlogged\nbatch a; b; Apply /**/ Batch; c', ['begin Unlogged\nbatch a; b; Apply Batch', 'c']],
    [
      'two batches',
      'BEGIN BATCH a; APPLY BATCH;BEGIN BATCH b APPLY BATCH',
      ['BEGIN BATCH a; APPLY BATCH', 'BEGIN BATCH b APPLY BATCH'],
    ],
    [
      'APPLY BATCH in a string',
      "BEGIN BATCH a 'APPLY BATCH'; b; APPLY BATCH",
      ["BEGIN BATCH a 'APPLY BATCH'; b; APPLY BATCH"],
    ],
    ['odd spaces outside strings', "a\u00a0b '\u00a0';\ufeffc", ["a b '\u00a0'", 'c']],
  ])('copes with %s', (_, script, expected) => {
    expect(texts(script)).toEqual(expected);
  });

  it.each(['\n', '\r\n', '\r'])('counts lines that end with %j', (end) => {
    const script = ['/* one', 'two */', "a 'three", "four';", '', '-- six', 'b; c;'].join(end);
    expect(splitScript(script).map(({ line }) => line)).toEqual([3, 7, 7]);
  });

  it.each([
    ["a;\nb 'x;", 'string'],
    ['a;\nb "x;', 'quoted name'],
    ['a;\nb $$x;', '$$ string'],
    ['a;\n/* x;', 'comment'],
    ['a;\nBEGIN BATCH\nx;', 'batch'],
  ])('names the line where %j goes wrong', (script, what) => {
    const message = `The ${what} that starts here is never closed.`;
    const extensions = { code: 'BAD_USER_INPUT', line: 2 };
    expect(() => splitScript(script)).toThrow(expect.objectContaining({ message, extensions }));
  });

  it('keeps any string whole, whatever surrounds it', () => {
    const pieces = fc.constantFrom(';', "'", '"', '$$', '--', '//', '/*', '*/', '\r\n', 'APPLY BATCH', 'é😀', ' ');
    const statement = fc.string({ unit: pieces }).map((value) => `x '${value.replaceAll("'", "''")}'`);
    const gap = fc.constantFrom(';', ';;\n', " -- ';\n;", '; /* ";$$ */', ';// $$\r\n');
    const property = fc.property(fc.array(fc.tuple(statement, gap)), (pairs) => {
      expect(splitScript(pairs.flat().join('')).map(({ text }) => text)).toEqual(pairs.map(([text]) => text));
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});
