// A scan receives many buffers but makes few objects, so V8 sees no reason for a young collection. The dead buffers
// then pile up until they force a full one, about once a second, and its pause shows in the p99 of other requests.
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

const CHECK_MS = 100;
const MAX_GROWTH_BYTES = 1 << 20;

type Collect = (options: { type: 'minor' }) => void;

/** Node has no other way to ask for a collection in a process that was started without `--expose-gc`. */
function exposeCollector(): Collect {
  setFlagsFromString('--expose-gc');
  const collect: Collect = runInNewContext('globalThis.gc ?? (() => {})');
  setFlagsFromString('--no-expose-gc');
  return collect;
}

/** Asks for a young collection, which takes about a millisecond, whenever buffers have grown by a megabyte. */
export function collectYoungBuffers(): void {
  let collect: Collect | undefined;
  let lowest = Infinity;
  setInterval(() => {
    const bytes = getHeapStatistics().external_memory;
    lowest = Math.min(lowest, bytes);
    if (bytes - lowest < MAX_GROWTH_BYTES) return;
    collect ??= exposeCollector();
    collect({ type: 'minor' });
    // V8 frees them in the background, so the next check finds the new low.
    lowest = bytes;
  }, CHECK_MS).unref();
}
