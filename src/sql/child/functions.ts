import { readSync, writeSync } from 'node:fs';
import { deserialize } from 'node:v8';
import { type DuckDBConnection, DuckDBDataChunk, DuckDBScalarFunction, type DuckDBType } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import { GatewayError, messageOf } from '../../base/errors.js';
import { Page } from '../../cql/page.js';
import { fillFor } from '../types/fill-vector.js';
import { cellsOf } from '../types/page-appender.js';
import { readersFor } from '../types/read-vector.js';
import { sqlType, type Typing, Unfit } from '../types/sql-type.js';
import { FUNCTION_PIPE, type FunctionCall, framed, type Signature } from './protocol.js';
import { addWeight, type Weight } from './weight.js';

const TYPING: Typing = { scale: 18, nanos: false };
const CALL_BYTES = 2 ** 20;
const MAX_ARGUMENT_BYTES = 16 * 2 ** 20;

/** The planner takes a function of such a name for DuckDB's own. */
const PUSHED_DOWN = /^(contains|prefix|starts_with|(list|array|map)_(contains|has))$/;

const nameTaken = (name: string): GatewayError =>
  new GatewayError(`The configuration's function "${name}" has a name that SQL keeps for its own.`, {
    code: 'INTERNAL_SERVER_ERROR',
    hint: 'Give it another.',
  });

function readExactly(length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  for (let at = 0; at < length; ) {
    const count = readSync(FUNCTION_PIPE, bytes, at, length - at, null);
    if (count === 0) throw new Error('The gateway is gone.');
    at += count;
  }
  return bytes;
}

/** The functions stay in the gateway, since their file may hold its secrets. DuckDB wants its answer at once, so this blocks. */
function callGateway(call: FunctionCall): Buffer {
  const frame = framed(call);
  for (let at = 0; at < frame.length; ) at += writeSync(FUNCTION_PIPE, frame, at);
  const cells: Buffer | null = deserialize(readExactly(readExactly(4).readUInt32BE()));
  if (!cells) throw new Error(`${call.name} failed.`);
  return cells;
}

function resultsOf(name: string, input: DuckDBDataChunk, types: readonly DuckDBType[]): Page {
  const reads = readersFor(input, types);
  const { rowCount } = input;
  const answers: Buffer[] = [];
  for (let row = 0; row < rowCount; ) {
    const rows: unknown[][] = [];
    const weight: Weight = { json: 0, heap: 0 };
    for (; row < rowCount && weight.heap < CALL_BYTES; row++) {
      const values = reads.map((read) => read(row));
      addWeight(weight, values);
      rows.push(values);
    }
    if (weight.heap > MAX_ARGUMENT_BYTES) throw new Error(`The arguments of ${name} are larger than 16 MB.`);
    answers.push(callGateway({ name, rows }));
  }
  return new Page(Buffer.concat(answers), 0, rowCount, 1);
}

export async function registerFunction(connection: DuckDBConnection, { name, args, type }: Signature): Promise<void> {
  const nulls = [type, ...args].map((one) => `NULL::${sqlType(one, TYPING)}`);
  const [returnType, ...parameterTypes] = (await connection.run(`SELECT ${nulls.join()}`)).columnTypes();
  const fill = fillFor(type, TYPING);
  const scalar = DuckDBScalarFunction.create({
    name,
    returnType: returnType as DuckDBType,
    parameterTypes,
    // Otherwise it could be called once for the plan and again for the query, and give two answers.
    volatile: true,
    mainFunction() {},
  });
  // The library would wrap the output in a vector that takes only its own values.
  duckdb.scalar_function_set_function(scalar.scalar_function, (info, chunk, output) => {
    try {
      const page = resultsOf(name, new DuckDBDataChunk(chunk), parameterTypes);
      fill(output, page.bytes, cellsOf(page, 0, 0, page.rowCount));
    } catch (error) {
      duckdb.scalar_function_set_error(
        info,
        error instanceof Unfit ? `${name} returned ${error.message}.` : messageOf(error),
      );
    }
  });
  if (PUSHED_DOWN.test(name)) throw nameTaken(name);
  try {
    connection.registerScalarFunction(scalar);
  } catch {
    // A name of DuckDB's may be shared only with a scalar function.
    throw nameTaken(name);
  }
}
