// The native protocol's unsigned [vint]: the leading one bits of the first byte count the bytes that follow.

export const vintLength = (firstByte: number): number => Math.clz32((~firstByte << 24) | 0x800000) + 1;

/** The caller has checked that `vintLength` bytes are there. */
export function readVint(bytes: Buffer, start: number): bigint {
  const length = vintLength(bytes[start] as number);
  let value = BigInt((bytes[start] as number) & (0xff >> length));
  for (let index = 1; index < length; index++) value = (value << 8n) | BigInt(bytes[start + index] as number);
  return value;
}

export function vintBytes(value: bigint): Buffer {
  const length = Math.min(9, Math.ceil(value.toString(2).length / 7));
  const bytes = Buffer.from(value.toString(16).padStart(2 * length, '0'), 'hex');
  bytes[0] = (bytes[0] as number) | (0xff00 >> (length - 1));
  return bytes;
}
