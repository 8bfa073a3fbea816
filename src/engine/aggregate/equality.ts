import { hasOneEncoding } from '../../cql/encodings.js';
import { exactIdentity, type Field } from '../../plan/field.js';

/** Whether values of this field are the same only if their bytes are, unlike the decimals 1.0 and 1.00. */
export const equalsByBytes = ({ type }: Field): boolean => hasOneEncoding(type);

/** Bytes that the same values share, for a field where `equalsByBytes` does not hold. */
export const canonicalBytes = (field: Field, bytes: Buffer, start: number, end: number): Buffer =>
  Buffer.from(
    field.kind === 'partition'
      ? exactIdentity(field, bytes.subarray(start, end))
      : field.codec.identity(bytes, start, end),
  );
