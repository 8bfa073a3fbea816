// The few types that the jobs' own tables use.
import { type Cell, decodeCell } from '../../cql/codec.js';
import { codecFor } from '../../cql/codec-for.js';

const INT = codecFor({ kind: 'int' });
const UUID = codecFor({ kind: 'uuid' });
const TIMESTAMP = codecFor({ kind: 'timestamp' });

export const isJobId = (text: string): boolean => /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text);

export const textCell = (value: string): Buffer => Buffer.from(value);
export const jsonCell = (value: object): Buffer => Buffer.from(JSON.stringify(value));
export const intCell = (value: number): Buffer => INT.encode(value);
export const idCell = (value: string): Buffer => UUID.encode(value);
export const timeCell = (value: Date): Buffer => TIMESTAMP.encode(value.toISOString());

export const readText = (cell: Cell | undefined): string => cell?.toString() ?? '';
export const readInt = (cell: Cell | undefined): number => Number(decodeCell(INT, cell ?? null));
export const readId = (cell: Cell | undefined): string => String(decodeCell(UUID, cell ?? null));
export const readTime = (cell: Cell | undefined): Date => new Date(String(decodeCell(TIMESTAMP, cell ?? null)));
