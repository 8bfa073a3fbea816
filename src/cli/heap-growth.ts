// V8 lets the heap grow to four times what is alive before it collects it whole. Thousands of subscribers keep much alive,
// and each leaves garbage that has waited a whole interval and so is old: the process would take twice the memory it needs.
import { setFlagsFromString } from 'node:v8';

const CHECK_MS = 250;
const MANY_CONNECTIONS = 500;
const GROWTH_PERCENT = 30;

/** Trades some processor time for memory, from the time that the process first has many connections. */
export function limitHeapGrowth(): void {
  const timer = setInterval(() => {
    if (process.getActiveResourcesInfo().filter((kind) => kind === 'TCPSocketWrap').length < MANY_CONNECTIONS) return;
    setFlagsFromString(`--heap-growing-percent=${GROWTH_PERCENT}`);
    clearInterval(timer);
  }, CHECK_MS).unref();
}
