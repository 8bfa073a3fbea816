import type { Duplex } from 'node:stream';
import { deserialize } from 'node:v8';
import { GatewayError } from '../../base/errors.js';
import type { FunctionConfig } from '../../config/settings.js';
import { type Cell, ValueError } from '../../cql/codec.js';
import { codecFor } from '../../cql/codec-for.js';
import { packFields } from '../../cql/codecs/elements.js';
import { parseType } from '../../cql/parse-type.js';
import { siteOf } from '../../model/computed.js';
import { type FunctionCall, framed, type Signature } from '../child/protocol.js';

export interface SqlFunction extends Signature {
  readonly config: FunctionConfig;
}

const typeOf = (text: string) => parseType(text, () => undefined);

export const functionsOf = (configs: Readonly<Record<string, FunctionConfig>>): SqlFunction[] =>
  Object.entries(configs).map(([name, config]) => ({
    name,
    config,
    args: config.args.map(typeOf),
    type: typeOf(config.type),
  }));

/** The function's own message stays out, because it may quote what the caller must not see. */
const failed = (name: string, problem: string, cause?: unknown): GatewayError =>
  new GatewayError(
    `The function "${name}" ${problem}.`,
    { code: 'INTERNAL_SERVER_ERROR', hint: "It is in the gateway's configuration." },
    { cause: siteOf(cause) },
  );

function resultOf({ name, config, type }: SqlFunction, args: readonly unknown[]): Cell {
  if (args.includes(null)) return null;
  let value: unknown;
  try {
    value = config.value(...args);
  } catch (error) {
    throw failed(name, `threw ${error instanceof Error ? error.constructor.name : 'an error'}`, error);
  }
  if (value instanceof Promise) {
    // Left unhandled, its rejection would end the process.
    value.catch(() => {});
    throw failed(name, 'returned a promise, but must return its value at once');
  }
  try {
    return value === null || value === undefined ? null : codecFor(type).encode(value);
  } catch (error) {
    throw error instanceof ValueError
      ? failed(name, `returned a value that is not of type ${config.type}`, error)
      : error;
  }
}

/** Answers the engine's calls of the configuration's functions, one at a time. */
export function serveFunctions(
  pipe: Duplex,
  functions: readonly SqlFunction[],
  onFailure: (error: Error) => void,
): void {
  let parts: Buffer[] = [];
  let received = 0;
  pipe.on('error', () => {});
  pipe.on('data', (part: Buffer) => {
    parts.push(part);
    received += part.length;
    if (received < 4 || received < 4 + Buffer.concat(parts, 4).readUInt32BE()) return;
    const frame = Buffer.concat(parts);
    [parts, received] = [[], 0];
    try {
      const { name, rows }: FunctionCall = deserialize(frame.subarray(4));
      const called = functions.find((one) => one.name === name) as SqlFunction;
      pipe.write(framed(packFields(rows.map((args) => resultOf(called, args)))));
    } catch (error) {
      onFailure(error as Error);
      pipe.write(framed(null));
    }
  });
}
