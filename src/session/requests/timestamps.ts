let origin = performance.timeOrigin;
let last = 0;

/**
 * Microseconds of the wall clock that never repeat or go back within this process. The fraction of a millisecond is
 * real, so that writes which follow each other through different workers are ordered too.
 */
export function nextTimestamp(count = 1): number {
  const elapsed = performance.now();
  const wall = Date.now();
  // The monotonic clock drifts from the wall clock, and stands still while the machine sleeps.
  if (Math.abs(origin + elapsed - wall - 0.5) > 1) origin = wall + 0.5 - elapsed;
  // Paxos stamps a conditional write with the whole millisecond, and a write that follows it must be later.
  const first = Math.max(last + 1, wall * 1000 + 1, Math.floor((origin + elapsed) * 1000));
  last = first + count - 1;
  return first;
}
