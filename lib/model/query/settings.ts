import type { Subquery } from '../../query/expression.js';
import type { QueryState } from '../../query/state.js';
import { selectFrom } from '../../sql/build.js';
import type { Condition } from '../../sql/nodes.js';
import { checkCallback } from '../../support/arguments.js';
import type { Constraint, Definition, Instance } from '../contracts.js';
import { lineage } from '../definition/declarations.js';
import { perDefinition } from '../instance/instances.js';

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
  /** The query reads from a union that holds the scopes already. */
  readonly sealed: boolean;
  /** The models whose default relations are being loaded round this query. A default that leads back to one stops. */
  readonly loading: readonly string[];
  /** The rows that the query can never leave, whatever is joined to its conditions with `or`. */
  readonly within?: Condition;
  /** Belongs to a relation's query. */
  readonly link?: unknown;
}

const blankState = perDefinition<QueryState>((definition) => {
  const extra: ModelSettings = {
    definition,
    eager: [],
    without: [],
    trashed: 'without',
    unscoped: [],
    sealed: false,
    loading: [],
  };
  return { node: selectFrom(definition.source), connection: definition.options.connection, run: undefined, extra };
});

/** The state of a query for all of a model's rows. */
export function initialState(definition: Definition, connection?: QueryState['connection']): QueryState {
  const state = blankState(definition);
  return connection === undefined ? state : { ...state, connection };
}

export type GlobalScope = (query: never) => Subquery<Instance>;

const scopesByClass = new WeakMap<object, Map<string, GlobalScope>>();
let scopesByDefinition = new WeakMap<Definition, ReadonlyMap<string, GlobalScope>>();

/** It may be called while the class is still being defined, so it leaves the definition alone. */
export function addGlobalScope(modelClass: object, name: string, scope: GlobalScope): void {
  checkCallback(scope, 'addGlobalScope');
  scopesByClass.set(modelClass, (scopesByClass.get(modelClass) ?? new Map()).set(name, scope));
  scopesByDefinition = new WeakMap();
}

/** A model's global scopes, with those of its base classes. */
export function globalScopesOf(definition: Definition): ReadonlyMap<string, GlobalScope> {
  let scopes = scopesByDefinition.get(definition);
  if (!scopes) {
    scopes = new Map(lineage(definition.modelClass).flatMap((level) => [...(scopesByClass.get(level) ?? [])]));
    scopesByDefinition.set(definition, scopes);
  }
  return scopes;
}
