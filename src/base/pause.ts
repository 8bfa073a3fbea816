import type { Operation } from './operation.js';

/** Waits, but no longer than the operation lasts. */
export function pause(operation: Operation, ms: number): Promise<void> {
  return new Promise((resolve) => {
    if (operation.aborted) return resolve();
    const wake = (): void => {
      clearTimeout(timer);
      stopListening();
      resolve();
    };
    const timer = setTimeout(wake, ms);
    const stopListening = operation.onAbort(wake);
  });
}
