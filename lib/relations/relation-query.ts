import { InvalidQueryError } from '../errors.js';
import type { Instance, Relation } from '../model/contracts.js';
import { dropPrefetched } from '../model/loading/prefetch.js';
import { ModelQuery } from '../model/query/model-query.js';
import type { ColumnsOf, Input } from '../model/types.js';
import { restricted } from '../sql/build.js';
import type { Condition, SelectNode, TableSource } from '../sql/nodes.js';
import { limitArguments } from '../support/methods.js';
import { labelOf } from './keys.js';

/** What ties a query to its relation. */
export interface Link<Kind extends Relation = Relation> {
  readonly relation: Kind;
  /** Absent while the relation is loaded for many parents, or is part of the parent's own query. */
  readonly parent?: Instance;
  /** These hold whatever the user's conditions say. */
  readonly conditions: readonly Condition[];
  /** The conditions of the relation's `query` option, which hold likewise. */
  readonly filter?: Condition;
}

/** A query on the rows of a relation. */
export class RelationQuery<M, Row = M, Columns = ColumnsOf<M>> extends ModelQuery<M, Row, Columns> {
  /** Updates the relation's first model that matches with `values`, or creates one from both. */
  override async updateOrCreate(match: Input<M>, values?: Input<M>): Promise<M> {
    return this.written(super.updateOrCreate(match, values));
  }

  /** @internal */
  get link(): Link {
    return this.settings.link as Link;
  }

  /** @internal */
  linked(changes: Partial<Link>): this {
    return this.configured({ link: { ...this.link, ...changes } });
  }

  /** @internal */
  override toNode(): SelectNode {
    if (this.settings.sealed) return super.toNode();
    const { conditions, filter } = this.link;
    return restricted(super.toNode(), filter ? [...conditions, filter] : conditions);
  }

  /** @internal */
  override wholeTable(method: string): TableSource {
    throw new InvalidQueryError(
      `${method} works on a whole table, so it would ignore ${labelOf(this.link.relation)}. Use create or createMany, or call it on the model.`,
    );
  }

  /** @internal */
  override fresh(attributes: unknown, trusted: boolean): Instance {
    const model = super.fresh(attributes, trusted);
    this.adopt(model);
    return model;
  }

  /** @internal Sets on a model whatever makes it part of the relation. */
  adopt(_model: Instance): void {
    const { relation } = this.link;
    throw new InvalidQueryError(
      `${labelOf(relation)} is a ${relation.kind} relation, which cannot link a new model. Create it on ${this.definition.name} itself.`,
    );
  }

  /** @internal */
  override change(...args: Parameters<ModelQuery<M>['change']>): Promise<number> {
    this.writingParent();
    return this.written(super.change(...args));
  }

  /** @internal */
  override async storeOne(model: Instance): Promise<Instance> {
    return this.written(Promise.resolve(super.storeOne(model)));
  }

  /** @internal */
  override storeMany(models: readonly Instance[]): Promise<void> {
    return this.written(super.storeMany(models));
  }

  /** @internal After a write, what was loaded for the parent unasked is out of date. */
  written<Result>(write: Promise<Result>): Promise<Result> {
    return write.finally(() => dropPrefetched(this.writingParent(), this.link.relation));
  }

  /** @internal The parent of a write. */
  writingParent(): Instance {
    const { relation, parent } = this.link;
    if (!parent)
      throw new InvalidQueryError(
        `This query of ${labelOf(relation)} has no single parent to write for. Use model.related(…).`,
      );
    return parent;
  }
}

limitArguments(RelationQuery.prototype, { 2: 'updateOrCreate' });
