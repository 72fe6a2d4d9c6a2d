import { MEMBER_CLASS } from '../collection/member.js';
import type { Member, MemberClass } from '../collection/member.js';
import type { ModelsCollection } from '../collection/models-collection.js';
import { transact } from '../connection/transact.js';
import { InvalidQueryError } from '../errors.js';
import type { Subquery } from '../query/expression.js';
import { JOIN_TARGET } from '../query/joins.js';
import type { JoinedModel } from '../query/joins.js';
import type { Selectable } from '../query/types.js';
import { listArgument, nameArgument } from '../support/arguments.js';
import { limitArguments } from '../support/methods.js';
import type { ModelClass } from './contracts.js';
import { definitionOf } from './definition/definition.js';
import { memberClassFor } from './member-class.js';
import { remove } from './persistence/delete.js';
import { findByKey } from './query/find-by-key.js';
import { modelQuery } from './query/model-query.js';
import type { KeyArgument, ModelQuery } from './query/model-query.js';
import { addGlobalScope } from './query/settings.js';
import type { GlobalScope } from './query/settings.js';
import type { PartialModel, PartialModels } from './query/static-types.js';
import { QueryStarts } from './query/statics.js';
import type { ColumnsOf } from './types.js';

/** The static methods that are more than the start of a query. */
export class ModelStatics extends QueryStarts {
  /** A query for all of the model's rows. */
  static query<M>(this: ModelClass<M>): ModelQuery<M> {
    return modelQuery(definitionOf(this)) as never;
  }

  /** Every model, with only these columns. */
  static all<M, const S extends Selectable<ColumnsOf<M>>>(
    this: ModelClass<M>,
    columns: readonly S[],
  ): Promise<PartialModels<M, S>>;
  /** Every model. */
  static all<M extends Member>(this: ModelClass<M>): Promise<ModelsCollection<M>>;
  static async all(columns?: unknown): Promise<unknown> {
    return modelQuery(definitionOf(this)).withColumns(columns).get();
  }

  /** The model with this key and only these columns, or null. */
  static find<M, const S extends Selectable<ColumnsOf<M>>>(
    this: ModelClass<M>,
    key: NoInfer<KeyArgument<M>> | null,
    columns: readonly S[],
  ): Promise<PartialModel<M, S> | null>;
  /** The model with this key, or null. A composite key is an array. */
  static find<M>(this: ModelClass<M>, key: NoInfer<KeyArgument<M>> | null): Promise<M | null>;
  static async find(key: unknown, columns?: unknown): Promise<unknown> {
    return findByKey(definitionOf(this), key, columns);
  }

  /** The model with this key and only these columns, or a `ModelNotFoundError`. */
  static findOrFail<M, const S extends Selectable<ColumnsOf<M>>>(
    this: ModelClass<M>,
    key: NoInfer<KeyArgument<M>> | null,
    columns: readonly S[],
  ): Promise<PartialModel<M, S>>;
  /** The model with this key, or a `ModelNotFoundError`. */
  static findOrFail<M>(this: ModelClass<M>, key: NoInfer<KeyArgument<M>> | null): Promise<M>;
  static async findOrFail(key: unknown, columns?: unknown): Promise<unknown> {
    const definition = definitionOf(this);
    return (await findByKey(definition, key, columns)) ?? modelQuery(definition).notFound('has that key');
  }

  /** Deletes the models with these keys one by one, with their hooks, all or none. Resolves to their number. */
  static async destroy<M>(
    this: ModelClass<M>,
    ...keys: NoInfer<KeyArgument<M> | readonly KeyArgument<M>[]>[]
  ): Promise<number> {
    const query = modelQuery(definitionOf(this));
    const isComposite = query.definition.key.length > 1;
    const isList = (key: unknown): boolean => Array.isArray(key) && (!isComposite || key.every(Array.isArray));
    const matching = query.meeting(
      query.keyCondition(
        listArgument(
          keys.flatMap((key) => (isList(key) ? key : [key])),
          'destroy',
        ),
      ),
    );
    const { hasHooks, options } = query.definition;
    if (!hasHooks && !options.touches) return matching.delete();
    return transact(query.executor, async () => {
      let count = 0;
      for (const model of await matching.get()) if (await remove(model, false)) count++;
      return count;
    });
  }

  /** Adds a constraint to every query of this model and its subclasses, through relations and joins too. */
  static addGlobalScope<M>(
    this: abstract new () => M,
    name: string,
    scope: (query: ModelQuery<NoInfer<M>>) => Subquery,
  ): void {
    addGlobalScope(this, nameArgument(name, 'A global scope'), scope as GlobalScope);
  }

  /** @internal */
  static get [MEMBER_CLASS](): MemberClass {
    return memberClassFor(definitionOf(this));
  }

  /** @internal */
  static [JOIN_TARGET](): JoinedModel {
    const definition = definitionOf(this);
    const { where, joins, groups, limit, offset } = modelQuery(definition).toNode();
    if (joins.length + groups.length === 0 && limit === undefined && offset === undefined) {
      return { source: definition.source, conditions: where.map(({ condition }) => condition) };
    }
    throw new InvalidQueryError(
      `A global scope of ${definition.name} does more than filter, so the model cannot be joined. Use joinSub(${definition.name}.query(), …).`,
    );
  }
}

limitArguments(ModelStatics, { 0: 'query', 1: 'all', 2: 'find findOrFail addGlobalScope' });
