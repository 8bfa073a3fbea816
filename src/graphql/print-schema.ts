import { printSchema } from 'graphql';
import type { SchemaFormat } from './api.js';
import type { BuiltSchema } from './build-schema.js';
import { apolloModule } from './client-settings/apollo.js';
import { sdlOfSubgraph } from './federation/fields.js';

export function printAs(format: SchemaFormat, { schema, tables }: BuiltSchema): string {
  if (format === 'apollo') return apolloModule(schema, tables);
  return schema.getType('_Service') ? sdlOfSubgraph(schema, tables) : `${printSchema(schema)}\n`;
}
