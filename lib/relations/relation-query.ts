import { keepPrefetched } from '../model/loading/prefetch.js';
import type { Model } from '../model/model.js';
import { ModelQuery } from '../model/query/model-query.js';
import type { KeyArgument } from '../model/query/model-query.js';
import type { ColumnsOf, Input } from '../model/types.js';
import type { AnyQuery } from '../query/state.js';
import { defined } from '../support/arguments.js';
import { limitArguments } from '../support/methods.js';
import { afterRelationWrite, contextOf, saveAllRelated, saveRelated, writingParent } from './relation-target.js';

/** A query on the rows of a relation. */
export class RelationQuery<M, Row = M, Columns = ColumnsOf<M>> extends ModelQuery<M, Row, Columns> {
  /**
   * Updates the relation's first model that matches with `values`, or creates one from both.
   *
   * @example
   * ```ts
   * const sketch = await user.related('posts').updateOrCreate({ title: 'Sketch' }, { votes: 9 });
   * [sketch.id, sketch.votes]; // => [2, 9]
   * ```
   */
  override async updateOrCreate(match: Input<M>, values?: Input<M>): Promise<M> {
    return afterRelationWrite(this, super.updateOrCreate(match, values));
  }
}

/** The query of a relation whose models hold the parent's key. */
export class SavingQuery<M, Row = M, Columns = ColumnsOf<M>> extends RelationQuery<M, Row, Columns> {
  /**
   * Links a model to the parent, and saves it.
   *
   * @example
   * ```ts
   * (await user.related('posts').save(Post.make({ title: 'Letters' }))).userId; // => 1
   * ```
   */
  async save<Given extends M>(model: Given): Promise<Given> {
    await saveRelated(this, model);
    return model;
  }

  /**
   * Links models to the parent, and saves all of them or none.
   *
   * @example
   * ```ts
   * await user.related('posts').saveMany([Post.make({ title: 'One' }), Post.make({ title: 'Two' })]);
   * await user.related('posts').count(); // => 4
   * ```
   */
  async saveMany<Given extends readonly M[]>(models: Given): Promise<Given> {
    await saveAllRelated(this, models);
    return models;
  }
}

/** The query of a `belongsTo` or `morphTo` relation. */
export class OwnerQuery<M, Row = M, Columns = ColumnsOf<M>> extends RelationQuery<M, Row, Columns> {
  /**
   * Points the model at an owner, or an owner's key, and returns the model. Saving it stores the change.
   *
   * @example
   * ```ts
   * await post.related('user').associate(await User.findOrFail(2)).save();
   * post.userId; // => 2
   * ```
   */
  associate(owner: M | KeyArgument<M>): Model {
    return pointAt(this, defined(owner, 'associate'));
  }

  /**
   * Clears the model's foreign key, and returns the model. Saving it stores the change.
   *
   * @example
   * ```ts
   * post.related('user').dissociate();
   * post.userId; // => null
   * ```
   */
  dissociate(): Model {
    return pointAt(this, null);
  }
}

limitArguments(RelationQuery.prototype, { 2: 'updateOrCreate' });
limitArguments(SavingQuery.prototype, { 1: 'save saveMany' });
limitArguments(OwnerQuery.prototype, { 0: 'dissociate', 1: 'associate' });

function pointAt(query: AnyQuery, owner: unknown): Model {
  const parent = writingParent(query);
  const { relation } = contextOf(query);
  keepPrefetched(parent, relation);
  relation.associate?.(parent, owner);
  return parent as unknown as Model;
}
