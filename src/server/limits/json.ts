import { tooManyKeys, tooManyValues, valueTooDeep } from './errors.js';
import type { Limits } from './limits.js';

const [QUOTE, BACKSLASH, COMMA, COLON, OPEN_LIST, OPEN_OBJECT] = [0x22, 0x5c, 0x2c, 0x3a, 0x5b, 0x7b];
const FNV_PRIME = 0x01000193;
const CONTAINER_WEIGHT = 4;
/** Each new key costs V8 far more than a value. In a valid request, keys are names from the schema. */
const MAX_DISTINCT_KEYS = 20_000;
/** Too short to pass either limit. */
const SMALL_LENGTH = 100_000;

/** Refuses JSON that would take too much memory to parse, without parsing it. */
export function checkJsonSize(json: string, limits: Limits): void {
  if (json.length <= SMALL_LENGTH) return;
  const keyHashes = new Set<number>();
  let values = 0;
  let hash = 0;
  for (let at = 0; at < json.length; at++) {
    const code = json.charCodeAt(at);
    if (code === COMMA) values++;
    else if (code === OPEN_LIST || code === OPEN_OBJECT) values += CONTAINER_WEIGHT;
    else if (code === COLON && keyHashes.add(hash).size > MAX_DISTINCT_KEYS) throw tooManyKeys(MAX_DISTINCT_KEYS);
    else if (code === QUOTE) {
      for (hash = 0, at++; at < json.length && json.charCodeAt(at) !== QUOTE; at++) {
        if (json.charCodeAt(at) === BACKSLASH) at++;
        hash = Math.imul(hash ^ json.charCodeAt(at), FNV_PRIME);
      }
    }
  }
  if (values > limits.maxJsonValues) throw tooManyValues(limits);
}

function isDeeper(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  if (levels === 0) return true;
  if (Array.isArray(value)) return value.some((item) => isDeeper(item, levels - 1));
  for (const key in value) if (isDeeper((value as Record<string, unknown>)[key], levels - 1)) return true;
  return false;
}

export function checkVariableDepth(variables: object | undefined, limits: Limits): void {
  if (isDeeper(variables, limits.maxValueDepth + 1)) throw valueTooDeep(limits);
}
