// What the gateway and the engine's process say to each other.
import { serialize } from 'node:v8';
import type { ErrorExtensions } from '../../base/errors.js';
import type { CqlType } from '../../cql/types.js';
import type { Typing } from '../types/sql-type.js';
import type { Weight } from './weight.js';

export interface Signature {
  readonly name: string;
  readonly args: readonly CqlType[];
  readonly type: CqlType;
}

export interface EngineOptions {
  readonly memoryMb: number;
  readonly spillMb: number;
  /** Where it spills to. Undefined seals the engine: it spills to its working folder, and reaches no file. */
  readonly spillFolder?: string;
  readonly functions: readonly Signature[];
}

export interface SqlColumn {
  readonly name: string;
  readonly type: string;
}

/** A part of a text, in bytes of UTF-8 as DuckDB counts. */
export interface Span {
  readonly start: number;
  readonly length: number;
}

export interface Parameter extends Span {
  readonly name: string;
}

export interface Batch {
  readonly rows: unknown[][];
  readonly weight: Weight;
}

/** DuckDB's account of an error, under `errors_as_json`. */
export interface EngineError {
  readonly exception_type: string;
  readonly exception_message: string;
  readonly position?: string;
  /** For a name that is unknown: its kind, the name, and those like it, with commas between. */
  readonly type?: string;
  readonly name?: string;
  readonly candidates?: string;
}

export type Failure =
  | { readonly kind: 'engine'; readonly error: EngineError }
  | { readonly kind: 'unfit'; readonly what: string; readonly column: number; readonly wider?: Partial<Typing> }
  | { readonly kind: 'refusal'; readonly message: string; readonly extensions: ErrorExtensions }
  | { readonly kind: 'fault'; readonly stack: string };

export interface Request {
  readonly id: number;
  readonly method: string;
  readonly args: readonly unknown[];
}

export interface Reply {
  readonly id: number;
  readonly value?: unknown;
  readonly failure?: Failure;
}

/** The engine's last words on its standard error when it outgrows its memory. V8 says the same of its heap. */
export const OUT_OF_MEMORY = 'out of memory';

/** A second pipe, on which the engine calls the configuration's functions and waits for them. */
export const FUNCTION_PIPE = 4;

export interface FunctionCall {
  readonly name: string;
  readonly rows: readonly (readonly unknown[])[];
}

/** A message on that pipe: its length, and itself. The answer to a call is a cell for each row, or null for a failure. */
export function framed(message: FunctionCall | Buffer | null): Buffer {
  const body = serialize(message);
  const head = Buffer.allocUnsafe(4);
  head.writeUInt32BE(body.length);
  return Buffer.concat([head, body]);
}
