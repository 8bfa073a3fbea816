import { fileURLToPath } from 'node:url';

/** The build makes these. The path leads there from the sources as well. */
const asset = (name: string): string => fileURLToPath(new URL(`../../dist/spark/assets/${name}`, import.meta.url));

/** What Spark runs. */
export const DRIVER_PROGRAM = asset('cqlgate_spark.py');

/** `main.ts` with all that it imports, in one file. */
export const SCRIPT = asset('cqlgate-spark.cjs');
