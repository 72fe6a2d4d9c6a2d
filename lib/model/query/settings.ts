import type { Fetched } from '../../query/rows.js';
import { STATE, withState } from '../../query/state.js';
import type { AnyQuery, Target } from '../../query/state.js';
import type { Condition } from '../../sql/nodes.js';
import type { MaybePromise } from '../../support/maybe-promise.js';
import type { Constraint, Definition, Instance } from '../contracts.js';

/** A relation to load, by path. */
export interface EagerLoad {
  readonly path: readonly string[];
  readonly constraint?: Constraint;
}

/** What a model's query has beyond a table's. */
export interface ModelSettings {
  readonly definition: Definition;
  readonly eager: readonly EagerLoad[];
  /** Paths that are not loaded by default; `true` for all. */
  readonly without: readonly string[] | true;
  readonly trashed: 'without' | 'with' | 'only';
  /** Global scopes that do not apply; `true` for all. */
  readonly unscoped: readonly string[] | true;
  /** The models whose default relations are being loaded round this query. A default that leads back to one stops. */
  readonly loading: readonly string[];
  /** The rows that the query can never leave, whatever is joined to its conditions with `or`. */
  readonly within?: Condition;
  /** Belongs to a relation's query. */
  readonly relation?: unknown;
}

/** What sets a relation's query apart from its model's, beyond what every target says. */
export interface ModelTarget extends Target {
  modelsOf(query: AnyQuery, fetched: Fetched): Instance[];
  /** Sets on a model whatever makes it one of the query's. */
  adopt?(query: AnyQuery, model: Instance): void;
  storeOne(query: AnyQuery, model: Instance): MaybePromise<unknown>;
  storeMany(query: AnyQuery, models: readonly Instance[]): Promise<void>;
  /** A model that matches, though the query does not cover it. */
  unlinkedMatch?(query: AnyQuery, condition: Condition): Promise<Instance | null>;
}

export function modelSettings(query: AnyQuery): ModelSettings {
  return query[STATE].settings as ModelSettings;
}

export function definitionFor(query: AnyQuery): Definition {
  return modelSettings(query).definition;
}

export function modelTarget(query: AnyQuery): ModelTarget {
  return query[STATE].target as ModelTarget;
}

export function configured<Q extends AnyQuery>(query: Q, changes: Partial<ModelSettings>): Q {
  return withState(query, { settings: { ...modelSettings(query), ...changes } });
}
