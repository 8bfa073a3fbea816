import type { Column } from '../catalog/keyspace.js';
import type { Page } from '../cql/page.js';
import type { ScanPlan } from '../plan/scan.js';
import { cellsSeen, isUnbounded } from './cell-sizes.js';

/** Reads of one column that may ask for several rows at once while nothing is known of its cells. */
const MAX_GUESSES = 16;
/** A look-up asks for this many, and gets one. */
const LOOKUP_ROWS = 2;

const guesses = new WeakMap<Column, number>();

/**
 * Sends a read of `rows`, or of one row if many others are already under way with no more knowledge of the rows' size.
 * A crowd that meets a fresh gateway would otherwise ask the database for gigabytes before the first answer warns of it.
 */
export function warily({ fetched }: ScanPlan, rows: number, send: (rows: number) => Promise<Page>): Promise<Page> {
  const unseen = fetched.find((one): one is Column => isUnbounded(one) && cellsSeen(one) === 0);
  if (!unseen || rows <= LOOKUP_ROWS) return send(rows);
  const count = (change: number): unknown => guesses.set(unseen, (guesses.get(unseen) ?? 0) + change);
  if ((guesses.get(unseen) ?? 0) >= MAX_GUESSES) return send(1);
  const sent = send(rows);
  count(1);
  return sent.finally(() => count(-1));
}
