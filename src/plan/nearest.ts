import { badInput } from '../base/errors.js';
import type { Column, Index, Table } from '../catalog/keyspace.js';
import { codecFor } from '../cql/codec-for.js';
import { type Cql, cql, identifier, literal } from '../cql/statement.js';
import type { AccessPlan } from './access.js';
import type { Computed } from './field.js';
import { allOf, EVERYTHING, fieldsIn } from './filter.js';
import { indexesHoldRows } from './push-down.js';
import { isPartitionWide } from './write/keys.js';

export interface Nearest {
  readonly column: Column;
  readonly vector: Buffer;
}

/** Cassandra refuses a greater `LIMIT` in a vector search. */
export const MAX_ANN_ROWS = 1000;

const DOUBLE = codecFor({ kind: 'double' });

export const vectorIndexes = (table: Table): Index[] =>
  table.indexes.filter(
    ({ kind, column: { type } }) => kind === 'sai' && type.kind === 'vector' && type.element.kind === 'float',
  );

function sumOver(a: Buffer, b: Buffer, term: (x: number, y: number) => number): number {
  let sum = 0;
  for (let at = 0; at < a.length; at += 4) sum += term(a.readFloatBE(at), b.readFloatBE(at));
  return sum;
}

const dot = (a: Buffer, b: Buffer): number => sumOver(a, b, (x, y) => x * y);

/** Each grows with the distance, and so orders rows as the index's similarity function of that name does. */
const DISTANCES: Readonly<Record<string, (stored: Buffer, sought: Buffer) => number>> = {
  cosine: (stored, sought) => -dot(stored, sought) / Math.sqrt(dot(stored, stored)),
  dot_product: (stored, sought) => -dot(stored, sought),
  euclidean: (stored, sought) => sumOver(stored, sought, (x, y) => (x - y) ** 2),
};

/** A row's distance from the vector, as a field to order by. */
export function distanceField(table: Table, { column, vector }: Nearest): Computed {
  const index = vectorIndexes(table).find((one) => one.column === column);
  const measure = index?.options.similarity_function?.toLowerCase() ?? 'cosine';
  const size = dot(vector, vector);
  if (!Number.isFinite(size)) throw badInput('The vector in nearest must hold finite numbers.');
  if (size === 0 && measure === 'cosine')
    throw badInput('A vector of zeros has no direction, so nothing is nearest to it by cosine.');
  const distance = DISTANCES[measure] as (typeof DISTANCES)[string];
  return {
    kind: 'computed',
    name: `distance of ${column.name} from ${vector.toString('base64')}`,
    type: DOUBLE.type,
    codec: DOUBLE,
    needs: [column],
    compute([stored]) {
      const cell = Buffer.allocUnsafe(8);
      cell.writeDoubleBE(distance(stored as Buffer, vector) + 0);
      return cell;
    },
  };
}

/** The clause that lets the index find the closest rows, if it can search exactly the rows of this plan. */
export function annClause(plan: AccessPlan, { column, vector }: Nearest, rows: number): Cql | undefined {
  const searchable = plan.index === 'sai' || (plan.path === 'SCAN' && plan.pushed.length === 0);
  if (!searchable || plan.rows.avoidIndexes || plan.residual !== EVERYTHING || rows > MAX_ANN_ROWS) return undefined;
  if (plan.rows.consistency?.endsWith('SERIAL') || !indexesHoldRows(plan.rows.table)) return undefined;
  // Cassandra refuses to search within a part of a partition key, and finds nothing beside a test of a static column.
  if ([column, ...fieldsIn(allOf(plan.pushed))].some(isPartitionWide)) return undefined;
  return cql` ORDER BY ${identifier(column.name)} ANN OF ${vector} LIMIT ${literal(rows)}`;
}
