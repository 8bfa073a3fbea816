import { byteString } from '../../cql/codecs/bytes.js';
import type { Field } from '../../plan/field.js';

/** Whether values of this field are the same only if their bytes are, unlike the decimals 1.0 and 1.00. */
export const equalsByBytes = ({ kind, type, codec }: Field): boolean =>
  kind === 'partition' || type.kind === 'int' || codec.identity === byteString;

/** Bytes that the same values share, for a field where `equalsByBytes` does not hold. */
export const canonicalBytes = ({ codec }: Field, bytes: Buffer, start: number, end: number): Buffer =>
  Buffer.from(codec.identity(bytes, start, end));
