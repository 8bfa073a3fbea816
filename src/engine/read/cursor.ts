import { createHash } from 'node:crypto';
import { GatewayError } from '../../base/errors.js';
import { type Cell, decodeCell } from '../../cql/codec.js';
import { Page } from '../../cql/page.js';
import type { Selector } from '../../plan/field.js';
import { MAX_KEY_BYTES } from '../../plan/key-boxes.js';
import type { ReadPlan } from '../../plan/read.js';
import type { RowRef } from './row-ref.js';

// A cursor is, in base64url: a format version, a digest, and the cells of a row's position as a page lays them out.
// The digest covers the table, the order and the cells. It catches mix-ups and damage, and need not be secret: the cells
// only ever become bound values beside the caller's own filter and rules.
const VERSION = 1;
const HEADER_BYTES = 9;

const badCursor = (): GatewayError =>
  new GatewayError('The cursor in "after" does not belong to this table and order.', {
    code: 'BAD_CURSOR',
    hint: 'Pass a cursor from the same field with the same filter and orderBy, or leave "after" out to start again.',
  });

function signatureOf(plan: ReadPlan): string {
  const { table } = plan.scan.access.rows;
  const order = 'order' in plan ? plan.order.map(({ field, descending }) => [field.name, descending]) : plan.kind;
  const types = plan.position.map((selector) => (selector.kind === 'expression' ? 'token' : selector.type.kind));
  return JSON.stringify([table.keyspace, table.name, order, types]);
}

function header(signature: string, cells: Buffer): Buffer {
  const digest = createHash('sha256').update(signature).update(cells).digest();
  return Buffer.concat([Buffer.of(VERSION), digest], HEADER_BYTES);
}

export function cursorWriter(plan: ReadPlan): (ref: RowRef) => string {
  const signature = signatureOf(plan);
  const columns = plan.position.map((selector) => plan.selectors.indexOf(selector));
  return ({ page, row }) => {
    const { bytes } = Page.of([columns.map((column) => page.cell(row, column))]);
    return Buffer.concat([header(signature, bytes), bytes]).toString('base64url');
  };
}

/** The cells of the plan's `position` that a cursor holds. */
export function readCursor(plan: ReadPlan, cursor: string): Cell[] {
  const bytes = Buffer.from(cursor, 'base64url');
  const body = bytes.subarray(HEADER_BYTES);
  if (!header(signatureOf(plan), body).equals(bytes.subarray(0, HEADER_BYTES))) throw badCursor();
  const cells = new Page(body, 0, 1, plan.position.length).cells(0);
  if (!Page.of([cells]).bytes.equals(body)) throw badCursor();
  if (!cells.every((cell, index) => isSound(plan, index, cell))) throw badCursor();
  return cells;
}

function isSound(plan: ReadPlan, index: number, cell: Cell): boolean {
  const selector = plan.position[index] as Selector;
  if (selector.kind === 'expression') {
    return (
      cell !== null &&
      (plan.scan.access.ring?.type === 'bigint' ? cell.length === 8 : cell.length > 0 && cell.length <= 17)
    );
  }
  if (selector.kind === 'partition' && (cell === null || cell.length > MAX_KEY_BYTES)) return false;
  try {
    decodeCell(selector.codec, cell);
    return true;
  } catch {
    return false;
  }
}
