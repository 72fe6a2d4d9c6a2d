import type { Fetched } from '../../query/rows.js';
import { weakly } from '../../support/pauses.js';
import type { Definition, Instance } from '../contracts.js';
import type { Origin } from '../instance/state.js';
import { readerFor } from './row-reader.js';

/** The models for some rows. They remember each other, for lazy loading. */
export function hydrate(definition: Definition, { outputs, rows }: Fetched, connection: string): Instance[] {
  if (rows.length === 0) return [];
  const { positions, extras, build } = readerFor(definition, outputs);
  const origin: Origin = { definition, connection, positions, extras };
  const models = rows.map((row) => build(row, origin));
  if (models.length > 1 && definition.relations.size > 0) origin.siblings = models.map(weakly);
  return models;
}
