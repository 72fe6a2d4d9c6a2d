import { memberClassOf } from '../../collection/member.js';
import { collectionOf } from '../../collection/models-collection.js';
import { Executor } from '../../connection/executor.js';
import { backOff, currentTransaction, transact } from '../../connection/transact.js';
import { DeadlockError, InvalidQueryError, UniqueViolationError } from '../../errors.js';
import { whereCondition } from '../../query/comparisons.js';
import type { List } from '../../query/reads.js';
import type * as T from '../../query/types.js';
import { isVacuous } from '../../sql/build.js';
import type { Condition } from '../../sql/nodes.js';
import { defined, listArgument } from '../../support/arguments.js';
import { andThen } from '../../support/maybe-promise.js';
import type { MaybePromise } from '../../support/maybe-promise.js';
import { limitArguments } from '../../support/methods.js';
import type { Instance } from '../contracts.js';
import { assign, checkAttributes } from '../instance/assignment.js';
import { attributesOf } from '../instance/changes.js';
import { newModel, stateOf } from '../instance/instances.js';
import { save, saveAll } from '../persistence/save.js';
import type { Input } from '../types.js';
import { ModelWrites } from './writes.js';

const DEADLOCK_RETRIES = 5;

/** The methods of a model's query that make models. They run hooks. */
export abstract class ModelCreating<Kind extends T.QueryKind, M, Columns, Row> extends ModelWrites<Kind, Columns, Row> {
  /** A model that is not saved yet. */
  make(attributes: Input<M> = {}): M {
    return this.fresh(attributes, false) as M;
  }

  /** Makes a model and saves it. Unknown and guarded names are refused. */
  async create(attributes: Input<M> = {}): Promise<M> {
    return this.storeOne(this.fresh(attributes, false)) as MaybePromise<M>;
  }

  /** `create` for trusted input: guarded columns are allowed. */
  async forceCreate(attributes: Input<M>): Promise<M> {
    return this.storeOne(this.fresh(attributes, true)) as MaybePromise<M>;
  }

  /** Makes models and saves all of them or none, in batched statements. */
  async createMany(rows: readonly Input<M>[]): Promise<List<Kind, M>> {
    const models = listArgument(rows, 'createMany').map((attributes) => this.fresh(attributes, false));
    await this.storeMany(models);
    return collectionOf(memberClassOf(this.definition.modelClass), models) as never;
  }

  /** The first model that matches, or an unsaved one made from `match` and `extra`. */
  async firstOrNew(match: Input<M>, extra: Input<M> = {}): Promise<M> {
    return ((await this.narrowed(this.#condition(match, extra)).first()) ?? this.#madeFrom(match, extra)) as M;
  }

  /** The first model that matches, or a new one. With a unique index on `match`, concurrent calls get the same row. */
  async firstOrCreate(match: Input<M>, extra: Input<M> = {}): Promise<M> {
    return (await this.#findOrCreate(match, extra)).model as M;
  }

  /** Updates the first model that matches with `values`, or creates one from both. */
  async updateOrCreate(match: Input<M>, values: Input<M> = {}): Promise<M> {
    const { model, isNew } = await this.#findOrCreate(match, values);
    if (isNew) return model as M;
    assign(model, this.definition, values, false);
    await save(model);
    return model as M;
  }

  /** @internal */
  fresh(attributes: unknown, trusted: boolean): Instance {
    const { connection } = this.state;
    const model = newModel(this.definition, connection instanceof Executor ? connection.name : connection);
    assign(model, this.definition, attributes, trusted);
    return model;
  }

  /** @internal */
  storeOne(model: Instance): MaybePromise<Instance> {
    return andThen(save(model), () => model);
  }

  /** @internal */
  storeMany(models: readonly Instance[]): Promise<void> {
    return saveAll(models);
  }

  /** @internal A model that matches, though the query does not cover it. */
  unlinkedMatch?(condition: Condition): Promise<Instance | null>;

  /** `match` may name guarded columns, such as the key; `extra` may not. */
  #condition(match: object, extra: object): Condition {
    const { definition } = this;
    checkAttributes(definition, match, true);
    checkAttributes(definition, extra, false);
    const pairs = Object.entries(match).flatMap(([name, value]) =>
      attributesOf(definition, name).map((attribute) => [
        attribute.name,
        attribute.get({ [name]: defined(value, name) }) ?? null,
      ]),
    );
    const condition = whereCondition(this, [pairs]);
    // On a relation, or after a condition, an empty match means "any of these".
    if (!isVacuous(condition) || this.settings.link || this.state.node.where.length > 0) return condition;
    throw new InvalidQueryError(
      `Nothing was given to match a ${definition.name} by, so any row would do. Name at least one column.`,
    );
  }

  #madeFrom(match: object, extra: object): Instance {
    return this.fresh(
      { ...match, ...Object.fromEntries(Object.entries(extra).filter(([, value]) => value !== undefined)) },
      true,
    );
  }

  async #findOrCreate(match: object, extra: object, attempt = 0): Promise<{ model: Instance; isNew: boolean }> {
    const { executor } = this;
    const condition = this.#condition(match, extra);
    const matching = this.narrowed(condition).usePrimary();
    const found = (await matching.first()) ?? (await this.unlinkedMatch?.(condition));
    if (found) return { model: found as unknown as Instance, isNew: false };
    const model = this.#madeFrom(match, extra);
    const isInTransaction = currentTransaction(executor) !== undefined;
    try {
      // The savepoint lets the transaction outlive a lost race.
      await (isInTransaction ? transact(executor, () => this.storeOne(model)) : this.storeOne(model));
      return { model, isNew: true };
    } catch (error) {
      if (stateOf(model).exists) throw error;
      // InnoDB can end the race in a deadlock. That ends a transaction too, which only its owner can run again.
      if (error instanceof DeadlockError && !isInTransaction && attempt < DEADLOCK_RETRIES) {
        await backOff(attempt);
        return this.#findOrCreate(match, extra, attempt + 1);
      }
      if (!(error instanceof UniqueViolationError)) throw error;
      // Only a locking read sees a row that is newer than the transaction's snapshot.
      const winner =
        (await (isInTransaction ? matching.sharedLock() : matching).first()) ?? (await this.unlinkedMatch?.(condition));
      if (winner) return { model: winner as unknown as Instance, isNew: false };
      throw error;
    }
  }
}

limitArguments(ModelCreating.prototype, {
  1: 'make create forceCreate createMany',
  2: 'firstOrNew firstOrCreate updateOrCreate',
});
