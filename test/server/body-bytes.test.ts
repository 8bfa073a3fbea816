import fc from 'fast-check';
import { expect, it } from 'vitest';
import { BodyBytes } from '../../src/server/http/body-bytes.js';

it('gives the chunks joined, up to the first that passes the limit', () => {
  const chunks = fc.array(fc.uint8Array({ maxLength: 9000, size: 'max' }), { maxLength: 8 });
  fc.assert(
    fc.property(chunks, fc.integer({ min: 1, max: 40_000 }), (parts, limit) => {
      const body = new BodyBytes(limit);
      let expected = Buffer.alloc(0);
      for (const part of parts) {
        const fits = expected.length + part.length <= limit;
        expect(body.add(Buffer.from(part))).toBe(fits);
        if (!fits) break;
        expected = Buffer.concat([expected, part]);
      }
      expect(body.bytes.equals(expected)).toBe(true);
    }),
    { seed: 1, numRuns: 50 },
  );
});

it('holds no chunk of a body that comes a byte at a time, and frees its memory on release', () => {
  const body = new BodyBytes(100);
  const chunks = [...'a body'].map((character) => Buffer.from(character));
  for (const chunk of chunks) body.add(chunk);
  for (const chunk of chunks) chunk.fill(0);
  expect(body.bytes.toString()).toBe('a body');
  const memory = body.bytes.buffer;
  body.release();
  expect(memory.byteLength).toBe(0);
});
