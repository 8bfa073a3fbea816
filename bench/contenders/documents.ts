// The GraphQL that the gateway is sent. The benchmark's tables have names that are the same in CQL and GraphQL.
import type { Answers, Scan } from '../data/answers.js';
import { columnsOf, type Table } from '../data/rows.js';

const typeName = ({ name }: Table): string => name[0]!.toUpperCase() + name.slice(1);
const wholeRow = ({ shape }: Table): string => `{ ${columnsOf(shape).join(' ')} }`;

export const pointRead = (table: Table): string =>
  `query($id: String!) { result: ${table.name}ByKey(id: $id) ${wholeRow(table)} }`;

export const partitionRead = (table: Table): string =>
  `query($id: String!) { result: ${table.name}(filter: {id: {eq: $id}}, first: 100) { nodes ${wholeRow(table)} } }`;

export const upsert = (table: Table): string =>
  `mutation($rows: [${typeName(table)}Values!]!) { result: upsert${typeName(table)}(rows: $rows) { written } }`;

const JOB = '{ id state rowsWritten error { code message } }';

export const startCopy = (source: Table): string =>
  `mutation($to: CopyTarget!, $preserveTimes: Boolean) {
    result: copy${typeName(source)}(to: $to, preserveTimes: $preserveTimes) ${JOB}
  }`;

export const COPY_JOB = `query($id: ID!) { result: copyJob(id: $id) ${JOB} }`;
export const CANCEL_COPY = `mutation($id: ID!) { result: cancelCopy(id: $id) ${JOB} }`;

type Price = { readonly price: number };

/** What each scan's field returns. */
export interface ScanResults {
  readonly count: { totalCount: number };
  readonly aggregates: { aggregate: { count: number; sum: Price; avg: Price; min: Price; max: Price } };
  readonly groups: { groups: { key: { author: string }; count: number }[] };
  readonly top: { nodes: Answers['top'] };
  readonly filtered: { totalCount: number };
}

export function scanQuery(scan: Scan, table: Table): string {
  const selections: Record<Scan, string> = {
    count: '{ totalCount }',
    aggregates: '{ aggregate { count sum { price } avg { price } min { price } max { price } } }',
    groups: '{ groups(by: [author]) { key { author } count } }',
    top: `(orderBy: [{price: DESC}], first: 10) { nodes ${wholeRow(table)} }`,
    filtered: '(filter: {year: {gt: 1900}}) { totalCount }',
  };
  return `{ result: ${table.name} ${selections[scan]} }`;
}

export const ANSWER_OF: { [S in Scan]: (result: ScanResults[S]) => Answers[S] } = {
  count: ({ totalCount }) => totalCount,
  aggregates: ({ aggregate: { count, sum, avg, min, max } }) => ({
    count,
    sum: sum.price,
    avg: avg.price,
    min: min.price,
    max: max.price,
  }),
  groups: ({ groups }) => groups.map(({ key, count }) => ({ author: key.author, count })),
  top: ({ nodes }) => nodes,
  filtered: ({ totalCount }) => totalCount,
};
