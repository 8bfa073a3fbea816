// How both Node processes talk to the Python process that started them: a line of JSON for each message.
import { createInterface } from 'node:readline';
import { GatewayError } from '../base/errors.js';
import type { Observer } from '../base/events.js';

/** Python takes any other line for the log. */
const MARK = '@cqlgate ';

export const tellPython = (message: object): Promise<unknown> =>
  new Promise((resolve) => process.stdout.write(`${MARK}${JSON.stringify(message)}\n`, resolve));

/** Ends when Python does. */
export async function* fromPython<Message>(): AsyncGenerator<Message, undefined> {
  for await (const line of createInterface({ input: process.stdin })) yield JSON.parse(line);
}

/** An error as Python reports it. One that is not deliberate goes to the log alone. */
export function wordsFor(error: unknown): string {
  if (error instanceof GatewayError) return `${error.message} ${error.extensions.hint ?? ''}`.trim();
  console.error(error);
  return "cqlgate met an unexpected error, which is in Spark's logs.";
}

export const logEvent: Observer = (event) => {
  if (event.kind === 'warning') console.error(`cqlgate: ${event.message}`);
  else if (event.kind === 'databaseDown') console.error(`cqlgate: The database does not answer. ${event.cause}`);
  else if (event.kind === 'job') console.error(`cqlgate: Job ${event.id}: ${event.change}`);
  else if (event.kind === 'fault') console.error(`cqlgate: A fault while ${event.during}.`, event.error);
};
