import { DefinitionError } from '../errors.js';
import type { Subquery } from '../query/state.js';
import { checkOptionNames } from '../support/arguments.js';
import { isPlainObject } from '../support/objects.js';
import { kindOf, quoted } from '../support/wording.js';
import type { Plugin } from './contracts.js';
import { pluginFor } from './definition/behaviour.js';
import { boundMethod, hooksOf } from './definition/observers.js';
import type { Observer } from './definition/observers.js';
import type { Model, ModelStatic } from './model.js';
import type { ModelQuery } from './query/model-query.js';
import type { Input } from './types.js';

/** A write that a query makes, to any number of rows and with no models. Names are those of properties. */
export interface BulkWrite<M> {
  /** `'trash'` is a soft delete, and `'delete'` one for good. */
  readonly kind: 'insert' | 'upsert' | 'update' | 'delete' | 'trash' | 'restore' | 'truncate';
  /** Before the write, it gives the rows that will change. For an insert, upsert or truncate it has no conditions. */
  readonly query: ModelQuery<M>;
  /** The name of the database, for `Other.on(connection)`. */
  readonly connection: string;
  /** What an insert or upsert was given. Undefined for `insertUsing` and `write`, whose rows are not known beforehand. */
  readonly rows: readonly Input<M>[] | undefined;
  /** The columns that the write sets in rows which are there already. */
  readonly columns: readonly string[];
  /** The columns by which an upsert finds the rows that are there already. */
  readonly uniqueBy: readonly string[];
}

/** A behaviour for many models. `M` says what it needs of them, as in `Model & { slug: string }`. */
export interface PluginDefinition<M> {
  /** For messages. */
  readonly name: string;
  /** Global scopes, which `withoutGlobalScope` lifts by these names. */
  readonly scopes?: Readonly<Record<string, (query: ModelQuery<M>) => Subquery>>;
  /** Hooks on each model. They share a transaction with its write. */
  readonly hooks?: Observer<M>;
  /** Runs round each bulk write, in its transaction. `proceed` makes the write, and resolves to its number of rows. */
  aroundBulkWrite?(write: BulkWrite<M>, proceed: () => Promise<number>): Promise<unknown>;
  /** Runs once for each class, synchronously, before its first query or write. Throw if the plugin does not fit it. */
  check?(modelClass: ModelStatic<M>): void;
}

/**
 * Defines a plugin, for `@table({ plugins })` or `addPlugin`.
 *
 * @example
 * ```ts
 * const trimmed = definePlugin<Model & { name: string }>({
 *   name: 'trimmed',
 *   hooks: { beforeSave: (model) => (model.name = model.name.trim()) },
 * });
 * User.addPlugin(trimmed);
 * ```
 */
export function definePlugin<M extends Model = Model>(definition: PluginDefinition<M>): Plugin<M> {
  checkOptionNames(definition, ['name', 'scopes', 'hooks', 'aroundBulkWrite', 'check'], 'definePlugin');
  const { name, scopes = {}, hooks } = definition;
  if (typeof name !== 'string' || name === '')
    throw new DefinitionError(`definePlugin needs a name, as in { name: 'audited' }.`);
  const owner = `the plugin ${quoted(name)}`;
  if (!isPlainObject(scopes))
    throw new DefinitionError(
      `The scopes of ${owner} must be an object of names and functions, not ${kindOf(scopes)}.`,
    );
  const named = Object.keys(scopes).map((scope) => [scope, boundMethod(scopes, scope, owner)] as const);
  const [check, aroundBulkWrite] = (['check', 'aroundBulkWrite'] as const).map((method) =>
    definition[method] === undefined ? undefined : boundMethod(definition, method, owner),
  );
  const hasNoHooks = hooks === undefined || (isPlainObject(hooks) && Object.keys(hooks).length === 0);
  return pluginFor(name, {
    scopes: named,
    hooks: hasNoHooks ? {} : hooksOf(hooks, owner),
    check,
    aroundBulkWrite,
  }) as Plugin<M>;
}
