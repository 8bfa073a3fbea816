/** What some values take. */
export interface Weight {
  /** As JSON, at the least. */
  json: number;
  /** As objects, roughly. */
  heap: number;
}

const SLOT_BYTES = 8;
const OBJECT_BYTES = 24;

export function addWeight(weight: Weight, value: unknown): void {
  weight.json += typeof value === 'string' ? value.length + 3 : 2;
  weight.heap += SLOT_BYTES + (typeof value === 'string' ? value.length : 0);
  if (typeof value !== 'object' || value === null) return;
  weight.heap += OBJECT_BYTES;
  if (Array.isArray(value)) {
    for (const item of value) addWeight(weight, item);
    return;
  }
  for (const [key, item] of Object.entries(value)) {
    weight.json += key.length + 3;
    addWeight(weight, item);
  }
}
