import { unsupported } from '../base/errors.js';
import { composeCommands } from './compose-launch.js';
import { cachedJars, downloadJars } from './jars.js';
import { javaCommand } from './java-launch.js';
import type { NodeOptions } from './options.js';
import { dockerComposeWorks, findJava, findMaven } from './programs.js';
import { jdkFor, RELEASES } from './releases.js';

export interface Runner {
  /** Runs Cassandra in the foreground. */
  readonly up: readonly string[];
  /** Removes the container, where there is one. */
  readonly down?: readonly string[];
}

/** Java with the jars if that can be had, downloading them the first time; else Docker Compose. */
export async function chooseRunner(node: NodeOptions): Promise<Runner> {
  const javaHome = await findJava(RELEASES[node.release].java);
  const maven = findMaven();
  const cached = cachedJars(node.release);
  if (javaHome && cached) return { up: javaCommand(node, javaHome, cached) };
  if (javaHome && maven) return { up: javaCommand(node, javaHome, await downloadJars(maven, javaHome, node)) };
  if (await dockerComposeWorks()) return composeCommands(node);
  const missing = [!javaHome && jdkFor(node.release), !maven && !cached && 'Maven'].filter(Boolean).join(' and ');
  throw unsupported(
    `A local Cassandra needs ${missing}, or else a running Docker engine with Compose.`,
    'On Debian or Ubuntu: "sudo apt-get install openjdk-17-jdk-headless maven". On macOS: "brew install openjdk@17 maven". JAVA_HOME can point to a JDK in an unusual place.',
  );
}
