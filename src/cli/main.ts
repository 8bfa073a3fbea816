#!/usr/bin/env node
import { CommanderError } from 'commander';
import { GatewayError } from '../base/errors.js';
import { buildProgram } from './program.js';
import { printError, warn } from './terminal/terminal.js';

// The reader may be gone, as after `| head` or a closed terminal, while there is still a database to stop.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE' && error.code !== 'EIO') throw error;
  });
}

try {
  const program = await buildProgram(process.argv.slice(2));
  await program.parseAsync();
} catch (error) {
  if (error instanceof GatewayError) printError(error);
  // The system refused something, as with a full disk or a folder that cannot be written. Its message names the path.
  else if (error instanceof Error && 'syscall' in error && 'path' in error) warn(error.message);
  else if (!(error instanceof CommanderError)) throw error;
  process.exitCode = error instanceof CommanderError ? error.exitCode : 1;
}
