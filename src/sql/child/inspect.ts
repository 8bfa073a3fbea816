// Looks at DuckDB's syntax tree of a caller's text. The engine is sealed whatever passes here; this keeps out what a
// sealed engine would still tell, such as its settings, and gives clearer refusals.
import { badInput } from '../../base/errors.js';
import { foldName } from '../types/sql-type.js';
import type { EngineError, Parameter } from './protocol.js';

interface Node {
  readonly type?: unknown;
  readonly query_location?: number;
  readonly query_location_length?: number;
  readonly qualified_name?: { readonly path?: readonly string[] };
  readonly function?: Node;
  readonly function_name?: string;
  readonly identifier?: string;
  readonly table_name?: string;
  readonly cte_map?: { readonly map?: readonly { readonly key: string }[] };
}

interface Tree {
  readonly error: boolean;
  readonly error_type?: string;
  readonly error_message?: string;
  readonly position?: string;
  readonly statements?: readonly unknown[];
}

const TABLE_FUNCTIONS: readonly string[] = [
  'range',
  'generate_series',
  'unnest',
  'json_each',
  'json_tree',
  'pg_timezone_names',
];

/** Functions that read settings or the catalog, write the log, or bind SQL of their own. */
const BARRED_FUNCTION = /^(current_setting|json_serialize_plan|write_log|get_block_size|format_type|pg_get_.*)$/;

/** The engine's own views, which a CTE of the same name could read from. */
const SYSTEM_VIEW = /^(duckdb|pragma|sqlite|pg)_/;

const notOneSelect = () =>
  badInput('The text must be one SELECT.', 'SQL only reads here. A PIVOT must list its values with IN.');

/** In the form of DuckDB's own errors, so that it gets its position and the nearest name as they do. */
function mistake(error: Omit<EngineError, 'position'>, position: number | string | undefined): Error {
  return new Error(JSON.stringify({ ...error, position: position === undefined ? undefined : String(position) }));
}

const unavailable = (what: string, node: Node): Error =>
  mistake({ exception_type: 'Permission', exception_message: `${what} is not available here.` }, node.query_location);

function checkReach(nodes: readonly Node[], tables: readonly string[]): void {
  const known = new Set(tables);
  for (const { key } of nodes.flatMap((node) => node.cte_map?.map ?? []))
    if (!SYSTEM_VIEW.test(foldName(key)) && !/[./\\]/.test(key)) known.add(foldName(key));
  for (const node of nodes) {
    const path = node.qualified_name?.path ?? [];
    if (node.type === 'BASE_TABLE' && !known.has(foldName(path.join('.')))) {
      const name = path.join('.');
      const exception_message = `Table with name ${name} does not exist!`;
      throw mistake({ exception_type: 'Catalog', exception_message, type: 'Table', name }, node.query_location);
    }
    if (node.type === 'SHOW_REF' && (node.table_name || !('query' in node))) throw unavailable('SHOW', node);
    const tableFunction = node.type === 'TABLE_FUNCTION' ? String(node.function?.function_name) : undefined;
    if (tableFunction !== undefined && !TABLE_FUNCTIONS.includes(foldName(tableFunction)))
      throw unavailable(`The table function ${tableFunction}`, node);
    if (BARRED_FUNCTION.test(foldName(node.function_name ?? '')))
      throw unavailable(`The function ${node.function_name}`, node);
  }
}

/** @param tables Each as `table` or `keyspace.table`, in lower case. Without them the text may read anything. */
export function inspect(json: string, tables: readonly string[] | undefined): Parameter[] {
  const nodes: Node[] = [];
  const tree: Tree = JSON.parse(json, (_, value) => {
    if (typeof value?.type === 'string') nodes.push(value);
    return value;
  });
  if (tree.error_type === 'parser')
    throw mistake({ exception_type: 'Parser', exception_message: String(tree.error_message) }, tree.position);
  if (tree.error || tree.statements?.length !== 1) throw notOneSelect();
  // A CTE may hold an INSERT, UPDATE or DELETE.
  if (nodes.some(({ type }) => /_QUERY_NODE$|^STATEMENT_NODE$/.test(type as string))) throw notOneSelect();
  if (tables) checkReach(nodes, tables);
  return nodes
    .filter((node) => node.type === 'VALUE_PARAMETER')
    .map((node) => ({
      name: String(node.identifier),
      start: node.query_location ?? 0,
      length: node.query_location_length ?? 0,
    }));
}
