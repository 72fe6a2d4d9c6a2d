import type { QueryState } from '../../query/state.js';
import { TABLE } from '../../query/table-query.js';
import { givenColumns } from '../../query/writes/insert.js';
import { selectFrom } from '../../sql/build.js';
import { nameArgument } from '../../support/arguments.js';
import type { Definition } from '../contracts.js';
import { attributeNamed } from '../definition/definition.js';
import { perDefinition } from '../instance/instances.js';
import { addition } from '../persistence/increment.js';
import { encodeRows } from '../persistence/row-encoder.js';
import { save, saveAll } from '../persistence/save.js';
import { withPlugins } from './bulk-plugins.js';
import { ageColumns, collectModels, fetchForModels, keyCondition, modelsOf } from './reads.js';
import { scoped } from './scopes.js';
import { definitionFor } from './settings.js';
import type { ModelSettings, ModelTarget } from './settings.js';
import { assignments, batches, checkModelWrite, deleteRows, insertedQuery, stamps, upserted } from './writes.js';

/** A model reads under its scopes, into models; and writes through its casts, rules, timestamps and plugins. */
export const MODEL: ModelTarget = {
  blank: TABLE.blank,
  rowLabel: (query) => definitionFor(query).name,
  scoped,
  keyCondition,
  ageColumns,
  fetch: fetchForModels,
  materialize: collectModels,
  modelsOf,
  checkWrite: checkModelWrite,
  column: (query, name) => attributeNamed(definitionFor(query), nameArgument(name, 'A column')).column,
  grid: (query, rows) => givenColumns(encodeRows(definitionFor(query), rows)),
  assignments,
  addition: (query, name, by, subtract) =>
    addition(definitionFor(query), attributeNamed(definitionFor(query), name), by, subtract),
  stamps,
  batches,
  upserted,
  insertedQuery,
  delete: deleteRows,
  write: withPlugins,
  storeOne: (_, model) => save(model),
  storeMany: (_, models) => saveAll(models),
};

const blankState = perDefinition<QueryState>((definition) => {
  const settings: ModelSettings = { definition, eager: [], without: [], trashed: 'without', unscoped: [], loading: [] };
  const { connection } = definition.options;
  return { node: selectFrom(definition.source), sealed: false, connection, run: undefined, target: MODEL, settings };
});

/** The state of a query for all of a model's rows. */
export function initialState(definition: Definition, connection?: QueryState['connection']): QueryState {
  const state = blankState(definition);
  return connection === undefined ? state : { ...state, connection };
}
