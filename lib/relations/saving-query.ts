import type { Instance } from '../model/contracts.js';
import { modelArgument, stateOf } from '../model/instance/instances.js';
import type { ColumnsOf } from '../model/types.js';
import { listArgument } from '../support/arguments.js';
import { limitArguments } from '../support/methods.js';
import { RelationQuery } from './relation-query.js';

/** A relation's query that can save models into the relation. */
export class SavingQuery<M, Row = M, Columns = ColumnsOf<M>> extends RelationQuery<M, Row, Columns> {
  /** Links a model to the parent, and saves it. */
  async save<Given extends M>(model: Given): Promise<Given> {
    await this.storeOne(this.#adopted(model, 'save'));
    return model;
  }

  /** Links models to the parent, and saves all of them or none. */
  async saveMany<Given extends readonly M[]>(models: Given): Promise<Given> {
    await this.storeMany(listArgument(models, 'saveMany').map((model) => this.#adopted(model, 'saveMany')));
    return models;
  }

  #adopted(given: unknown, method: string): Instance {
    const model = modelArgument(given, this.definition, method);
    const state = stateOf(model);
    if (state.origin.connection === undefined) state.origin = { ...state.origin, connection: this.executor.name };
    this.adopt(model);
    return model;
  }
}

limitArguments(SavingQuery.prototype, { 1: 'save saveMany' });
