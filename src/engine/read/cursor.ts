import { createHash } from 'node:crypto';
import { GatewayError } from '../../base/errors.js';
import { isKey } from '../../catalog/keyspace.js';
import { type Cell, decodeCell } from '../../cql/codec.js';
import { Page } from '../../cql/page.js';
import type { Selector } from '../../plan/field.js';
import { MAX_KEY_BYTES } from '../../plan/key-boxes.js';
import type { ReadPlan } from '../../plan/read.js';
import { type OutOfTurn, packOutOfTurn, unpackOutOfTurn } from './out-of-turn.js';
import { type Position, positionReader } from './position.js';
import type { RowRef } from './row-ref.js';

// A cursor is, in base64url: a format version, a digest, and the cells of a row's position as a page lays them out.
// The digest covers the table, the order and the cells. It catches mix-ups and damage, and need not be secret: the cells
// only ever become bound values beside the caller's own filter and rules.
// Format 2 has one more cell, for the rows that a vector search gave out of turn, and is written only if there are any.
const VERSIONS = { plain: 1, outOfTurn: 2 } as const;
const HEADER_BYTES = 9;

export interface Cursor {
  readonly position: Position;
  readonly outOfTurn?: OutOfTurn | undefined;
}

const badCursor = (argument: string): GatewayError =>
  new GatewayError(`The cursor in "${argument}" does not belong to this table and order.`, {
    code: 'BAD_CURSOR',
    hint: `Pass a cursor from the same field with the same filter and orderBy, or leave "${argument}" out to start again.`,
  });

function signatureOf(plan: ReadPlan): string {
  const { table } = plan.scan.access.rows;
  const order = 'order' in plan ? plan.order.map(({ field, descending }) => [field.name, descending]) : plan.kind;
  const types = plan.position.map((selector) => (selector.kind === 'expression' ? 'token' : selector.type.kind));
  return JSON.stringify([table.keyspace, table.name, order, types]);
}

function header(version: number, signature: string, cells: Buffer): Buffer {
  const digest = createHash('sha256').update(signature).update(cells).digest();
  return Buffer.concat([Buffer.of(version), digest], HEADER_BYTES);
}

export function cursorWriter(plan: ReadPlan): (ref: RowRef, outOfTurn?: OutOfTurn) => string {
  const [signature, positionOf] = [signatureOf(plan), positionReader(plan)];
  return ({ page, row }, outOfTurn) => {
    const cells = positionOf(page, row);
    if (outOfTurn) cells.push(packOutOfTurn(outOfTurn));
    const { bytes } = Page.of([cells]);
    const version = outOfTurn ? VERSIONS.outOfTurn : VERSIONS.plain;
    return Buffer.concat([header(version, signature, bytes), bytes]).toString('base64url');
  };
}

/** What the cursor in an argument holds, if one is given. */
export function readCursor(
  plan: ReadPlan,
  argument: 'after' | 'before',
  cursor: string | undefined,
): Cursor | undefined {
  if (cursor === undefined) return undefined;
  const bytes = Buffer.from(cursor, 'base64url');
  const body = bytes.subarray(HEADER_BYTES);
  const isLonger = bytes[0] === VERSIONS.outOfTurn && 'order' in plan;
  const expected = header(isLonger ? VERSIONS.outOfTurn : VERSIONS.plain, signatureOf(plan), body);
  if (!expected.equals(bytes.subarray(0, HEADER_BYTES))) throw badCursor(argument);
  const position = new Page(body, 0, 1, plan.position.length + Number(isLonger)).cells(0);
  if (!Page.of([position]).bytes.equals(body)) throw badCursor(argument);
  const outOfTurn = isLonger ? unpackOutOfTurn(position.pop() ?? null) : undefined;
  if ((isLonger && !outOfTurn) || !position.every((cell, index) => isSound(plan, index, cell)))
    throw badCursor(argument);
  return { position, outOfTurn };
}

function isSound(plan: ReadPlan, index: number, cell: Cell): boolean {
  const selector = plan.position[index] as Selector;
  if (selector.kind === 'expression') {
    return (
      cell !== null &&
      (plan.scan.access.ring?.type === 'bigint' ? cell.length === 8 : cell.length > 0 && cell.length <= 17)
    );
  }
  if (isKey(selector) && (cell === null ? selector.kind === 'partition' : cell.length > MAX_KEY_BYTES)) return false;
  try {
    decodeCell(selector.codec, cell);
    return true;
  } catch {
    return false;
  }
}
