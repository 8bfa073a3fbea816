import { GatewayError } from '../base/errors.js';

export type DuckDb = typeof import('@duckdb/node-api');

/** The release that `optionalDependencies` pins. */
export const DUCKDB_PACKAGE = '@duckdb/node-api@2.0.0-r.1';

/** @param feature What was asked for, as the subject of a sentence: "SQL", "Parquet". */
export const duckDbMissing = (feature: string, cause?: unknown): GatewayError =>
  new GatewayError(
    `${feature} needs DuckDB, an optional dependency that is not installed or has no build for this platform.`,
    { code: 'UNSUPPORTED', hint: `Install it beside cqlgate: npm install ${DUCKDB_PACKAGE}` },
    { cause },
  );

/** Loads DuckDB on first use. Everywhere else it is imported for its types alone, or by a module loaded after this. */
export async function loadDuckDb(feature: string): Promise<DuckDb> {
  try {
    return await import('@duckdb/node-api');
  } catch (error) {
    throw duckDbMissing(feature, error);
  }
}
