import { badInput, GatewayError, messageOf } from '../../base/errors.js';

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file or folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
  ENOSPC: 'the disk is full',
  EPIPE: 'its reader has gone',
  Z_BUF_ERROR: 'its compressed data is cut short',
  Z_DATA_ERROR: 'its compressed data is damaged',
};

/** What the system said of a file, in words that name the file as the user did. */
export function fileError(verb: 'read' | 'write', name: string, error: unknown): GatewayError {
  if (error instanceof GatewayError) return error;
  const cause = CAUSES[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
  return badInput(`Cannot ${verb} ${name}: ${cause}.`);
}
