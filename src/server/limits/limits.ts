import type { ServerSettings } from '../../config/settings.js';

export interface Limits extends Pick<ServerSettings, 'maxRequestBytes' | 'maxDepth' | 'maxValueDepth' | 'maxFields'> {
  /** Tokens in a GraphQL document. */
  readonly maxTokens: number;
  /** Values in a JSON body, a list or an object counting as four. */
  readonly maxJsonValues: number;
}

const DEFAULT_REQUEST_BYTES = 16 * 1024 * 1024;

/**
 * Two bytes of a request can become hundreds once parsed, so size alone does not bound memory. The limits on the number
 * of pieces grow with the limit on size, and are far above what ordinary input of that size holds.
 */
export function limitsOf({ maxRequestBytes, maxDepth, maxValueDepth, maxFields }: ServerSettings): Limits {
  const bytes = Math.max(maxRequestBytes, DEFAULT_REQUEST_BYTES);
  const maxTokens = Math.floor(bytes / 48);
  return { maxRequestBytes, maxDepth, maxValueDepth, maxFields, maxTokens, maxJsonValues: Math.floor(bytes / 16) };
}
