import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { javaOptions, writeYaml } from './node-config.js';
import type { NodeOptions } from './options.js';
import { javaIn, javaReleaseOf } from './programs.js';

const inBase = (packages: string): string[] => packages.split(' ').map((name) => `java.base/${name}`);

const EXPORTS = [
  ...inBase('jdk.internal.misc java.lang.ref jdk.internal.ref jdk.internal.util sun.nio.ch'),
  'java.management.rmi/com.sun.jmx.remote.internal.rmi',
  'java.management/com.sun.jmx.remote.security',
  'java.rmi/sun.rmi.registry',
  'java.rmi/sun.rmi.server',
  'java.sql/java.sql',
];

const OPENS = [
  ...inBase('java.io java.nio java.util java.util.concurrent java.util.concurrent.atomic java.math sun.nio.ch'),
  ...inBase('java.lang java.lang.module java.lang.reflect jdk.internal.loader jdk.internal.ref jdk.internal.reflect'),
  ...inBase('jdk.internal.math jdk.internal.module jdk.internal.util.jar'),
  'jdk.management/com.sun.management.internal',
];

/** Java 8 has no modules, and refuses these. */
const MODULE_OPTIONS = [
  ...EXPORTS.map((name) => `--add-exports=${name}=ALL-UNNAMED`),
  ...OPENS.map((name) => `--add-opens=${name}=ALL-UNNAMED`),
];

/** Warnings, and the daemon's own lines, one of which says that it is up. */
const LOGBACK = `<configuration>
  <appender name="out" class="ch.qos.logback.core.ConsoleAppender">
    <encoder><pattern>%d %-5level %msg%n</pattern></encoder>
  </appender>
  <logger name="org.apache.cassandra.service.CassandraDaemon" level="INFO"/>
  <root level="WARN"><appender-ref ref="out"/></root>
</configuration>
`;

export const storageOf = (node: NodeOptions): string => join(node.dataDir, 'storage');

/** Writes the node's configuration and gives the command that runs it from the jars. */
export function javaCommand(node: NodeOptions, javaHome: string, jars: string): string[] {
  const logback = join(node.dataDir, 'logback.xml');
  writeFileSync(logback, LOGBACK);
  const jamm = readdirSync(jars).find((name) => name.startsWith('jamm-')) as string;
  return [
    javaIn(javaHome),
    ...(javaReleaseOf(javaHome) === 8 ? [] : MODULE_OPTIONS),
    // Cassandra locks the heap that it starts with into memory, which takes about a second a gigabyte.
    `-Xms${node.jit === 'full' ? node.heapMb : Math.min(node.heapMb, 512)}m`,
    `-Xmx${node.heapMb}m`,
    '-XX:+UseParallelGC',
    '-XX:+ExitOnOutOfMemoryError',
    `-javaagent:${join(jars, jamm)}`,
    `-Dcassandra.config=${pathToFileURL(writeYaml(node))}`,
    `-Dcassandra.storagedir=${storageOf(node)}`,
    '-Dcassandra-foreground=yes',
    `-Dlogback.configurationFile=${logback}`,
    '-Djdk.attach.allowAttachSelf=true',
    '-Dio.netty.tryReflectionSetAccessible=true',
    ...javaOptions(node),
    '-cp',
    join(jars, '*'),
    'org.apache.cassandra.service.CassandraDaemon',
  ];
}
