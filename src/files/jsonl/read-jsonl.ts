import { badInput } from '../../base/errors.js';
import { ValueError } from '../../cql/codec.js';
import type { TextInput } from '../io/text-input.js';
import type { FileRecord, RecordSource } from '../record-source.js';
import { type FileValue, isObject, parseJson } from '../values/file-value.js';

/** More than any table has. A file with ever new keys would otherwise fill the memory. */
const MAX_KEYS = 10_000;

/** Gives each key a place, the first time that a line has it. */
class Keys {
  readonly names: string[] = [];
  readonly #places = new Map<string, number>();

  valuesOf(text: string): FileValue[] {
    const object = parseJson(text);
    if (!isObject(object)) throw new ValueError('Expected a JSON object, with a key for each column.');
    const values = new Array<FileValue>(this.names.length);
    for (const [name, value] of Object.entries(object)) values[this.#places.get(name) ?? this.#add(name)] = value;
    return values;
  }

  #add(name: string): number {
    if (this.names.length >= MAX_KEYS) throw new ValueError(`The file has more than ${MAX_KEYS} different keys.`);
    this.#places.set(name, this.names.length);
    return this.names.push(name) - 1;
  }
}

function recordOf(text: string, line: number, keys: Keys): FileRecord {
  try {
    return { line, values: keys.valuesOf(text), text };
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    return { line, values: [], text, problem: error.message };
  }
}

async function* batchesOf(input: TextInput, keys: Keys) {
  for (; ; await input.more()) {
    // A carriage return at the very end may have its line feed in the next piece.
    const lines = input.text.split(/\r\n|\n|\r(?!$)/);
    input.text = input.ended ? '' : (lines.pop() as string);
    const batch: FileRecord[] = [];
    for (const text of lines) {
      if (text.length > input.maxRecordLength) throw input.tooLong(input.line);
      if (text.trim() !== '') batch.push(recordOf(text, input.line, keys));
      input.line++;
    }
    if (batch.length > 0) yield batch;
    if (input.ended) return;
  }
}

export function readJsonLines(input: TextInput): RecordSource {
  if (/^\s*(?:\[\s*[{\]]|\{[ \t]*[\r\n]+\s*")/.test(input.text)) {
    throw badInput(
      `${input.name} is a JSON document, and not one object on each line.`,
      "For an array of objects, jq -c '.[]' makes JSON Lines of it.",
    );
  }
  const keys = new Keys();
  return {
    name: input.name,
    format: 'jsonl',
    isEmpty: input.ended && input.text.trim() === '',
    names: keys.names,
    batches: batchesOf(input, keys),
    share: () => input.share,
  };
}
