import { memberClassOf } from '../../collection/member.js';
import { collectionOf } from '../../collection/models-collection.js';
import { InvalidQueryError } from '../../errors.js';
import { fetchRows } from '../../query/reads.js';
import type { Fetched } from '../../query/rows.js';
import { STATE, executorFor } from '../../query/state.js';
import type { AnyQuery } from '../../query/state.js';
import { fieldExpr, isMerged, matchingRows } from '../../sql/build.js';
import type { SqlValue } from '../../sql/codec.js';
import { encodeOperand } from '../../sql/compiler/index.js';
import type { Condition, SelectNode } from '../../sql/nodes.js';
import { isWildcard, knownOutputs } from '../../sql/statement.js';
import type { MaybePromise } from '../../support/maybe-promise.js';
import { kindOf } from '../../support/wording.js';
import type { Definition, Instance } from '../contracts.js';
import { keyOf } from '../definition/definition.js';
import { loadRelations } from '../loading/eager.js';
import { hydrate } from '../loading/hydration.js';
import { instantMakers } from '../loading/row-reader.js';
import { definitionFor, modelTarget } from './settings.js';

/** The rows are for `modelsOf` alone: an instant among them may be a `DateTime` already. */
export function fetchForModels(query: AnyQuery, node: SelectNode): Promise<Fetched> {
  return fetchRows(query, node, (statement) =>
    statement.outputs.some(isWildcard)
      ? statement
      : { ...statement, instants: instantMakers(knownOutputs(statement.outputs)) },
  );
}

/** The collection of the rows' models, with their relations loaded. */
export function collectModels(query: AnyQuery, fetched: Fetched): MaybePromise<Instance[]> {
  const models = modelTarget(query).modelsOf(query, fetched);
  const list = collectionOf(memberClassOf(definitionFor(query).modelClass), models);
  return loadRelations(query, models)?.then(() => list) ?? list;
}

export function modelsOf(query: AnyQuery, fetched: Fetched): Instance[] {
  return hydrate(definitionFor(query), fetched, executorFor(query).name);
}

/** Rows of one millisecond, and those of a model without timestamps, go by their key. */
export function ageColumns(query: AnyQuery): string[] {
  const definition = definitionFor(query);
  const { createdAt, key } = definition;
  const attributes = createdAt ? [createdAt, ...(isMerged(query[STATE].node) ? [] : key)] : keyOf(definition);
  return attributes.map(({ name }) => name);
}

export function keyCondition(query: AnyQuery, keys: readonly unknown[]): Condition {
  const definition = definitionFor(query);
  return matchingRows(
    keyOf(definition).map((attribute) => fieldExpr(attribute)),
    keys.map((key) => encodeKey(definition, key)),
  );
}

/** A key as `find` takes it, encoded part by part. */
function encodeKey(definition: Definition, given: unknown): SqlValue[] {
  const key = keyOf(definition);
  const parts = key.length === 1 ? [given] : given;
  if (!Array.isArray(parts) || parts.length !== key.length) {
    throw new InvalidQueryError(
      `The key of ${definition.name} is [${key.map(({ name }) => name).join(', ')}], but this is ${kindOf(given)}${Array.isArray(given) ? ` of ${given.length}` : ''}.`,
    );
  }
  return key.map(({ cast, name }, index) => encodeOperand(parts[index], { cast, label: `${definition.name}.${name}` }));
}
