// `npm start`: the set-up, then `cqlgate demo` in this same process.

// npm passes a signal only to the shell that runs this script, and some shells die without passing it on.
const shell = process.ppid;
setInterval(() => process.ppid === shell || process.kill(process.pid, 'SIGTERM'), 500).unref();

await import('./set-up.mjs');
process.argv.splice(2, 0, 'demo');
await import('../dist/cli/main.js');
