import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { unsupported } from '../base/errors.js';
import { javaOptions, writeYaml } from './node-config.js';
import type { NodeOptions } from './options.js';
import { jdkFor } from './releases.js';

/**
 * Writes a Compose project for the node and gives the commands that run it, attached, and remove it. The data is in a
 * volume named after the data folder, because the image's user could not write to the folder itself.
 */
export function composeCommands(node: NodeOptions): { up: string[]; down: string[] } {
  if (node.seeds) throw unsupported(`A cluster of several nodes needs Maven and ${jdkFor(node.release)}.`);
  writeYaml(node, { rpc_address: '0.0.0.0', broadcast_rpc_address: node.host });
  const cassandra = {
    image: `cassandra:${node.release}`,
    ports: [`${node.host}:${node.port}:${node.port}`],
    volumes: ['data:/var/lib/cassandra', './cassandra.yaml:/cqlgate/cassandra.yaml:ro,z'],
    environment: {
      MAX_HEAP_SIZE: `${node.heapMb}M`,
      JVM_EXTRA_OPTS: ['-Dcassandra.config=file:///cqlgate/cassandra.yaml', ...javaOptions(node)].join(' '),
    },
    stop_grace_period: '25s',
  };
  const name = `cqlgate-${createHash('sha256').update(node.dataDir).digest('hex').slice(0, 12)}`;
  const file = join(node.dataDir, 'compose.yaml');
  writeFileSync(file, JSON.stringify({ services: { cassandra }, volumes: { data: {} } }, null, 2));
  const compose = ['docker', 'compose', '--project-name', name];
  return {
    up: [...compose, '--file', file, 'up', '--abort-on-container-exit', '--no-log-prefix'],
    down: [...compose, 'down', ...(node.temporary ? ['--volumes'] : [])],
  };
}
