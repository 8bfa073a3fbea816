import { tooManyValues, valueTooDeep } from './errors.js';
import type { Limits } from './limits.js';

const [QUOTE, BACKSLASH, COMMA, OPEN_LIST, OPEN_OBJECT] = [0x22, 0x5c, 0x2c, 0x5b, 0x7b];
const CONTAINER_WEIGHT = 4;

/** Refuses JSON that would take too much memory to parse, without parsing it. */
export function checkJsonSize(json: Buffer, limits: Limits): void {
  if (json.length * CONTAINER_WEIGHT <= limits.maxJsonValues) return;
  let values = 0;
  for (let at = 0; at < json.length; at++) {
    const byte = json[at];
    if (byte === COMMA) values++;
    else if (byte === OPEN_LIST || byte === OPEN_OBJECT) values += CONTAINER_WEIGHT;
    else if (byte === QUOTE) {
      for (at++; at < json.length && json[at] !== QUOTE; at++) if (json[at] === BACKSLASH) at++;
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
