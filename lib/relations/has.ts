import type { Attribute, Instance } from '../model/contracts.js';
import { stateOf } from '../model/instance/instances.js';
import type { QueryState } from '../query/state.js';
import { equals, fieldExpr, stored } from '../sql/build.js';
import { KeyedRelation } from './keyed-relation.js';
import type { AnyRelationQuery, CommonOptions, Route } from './keyed-relation.js';
import { attributesFor, checkSameLength, copyKey, definitionFrom, guessedKeys, morphName } from './keys.js';
import type { KeyNames } from './keys.js';
import { SavingQuery } from './relation-query.js';

interface HasRoute extends Route {
  readonly foreign: readonly Attribute[];
  /** For a polymorphic relation, the target's column that holds the parent's table. */
  readonly type: Attribute | undefined;
}

export interface HasSettings extends CommonOptions {
  foreignKey?: KeyNames;
  localKey?: KeyNames;
  name?: string;
}

/** `hasOne`, `hasMany`, `morphOne` and `morphMany`: the target holds the parent's key. */
export class HasRelation extends KeyedRelation<HasRoute, HasSettings> {
  /** Makes a model one of the parent's. */
  adopt(parent: Instance, model: Instance): void {
    const { local, foreign, type } = this.route;
    copyKey(this, parent, local, model, foreign);
    type?.set(model, this.parent.source.table);
  }

  override async push(parent: Instance, save: (model: Instance) => Promise<void>): Promise<void> {
    for (const model of this.loadedOn(parent)) {
      // A stored model that points at another parent was moved on purpose.
      const state = stateOf(model);
      const isOrphan = this.route.foreign.every((key) => key.get(model) === null && state.stored(key) === null);
      if (!state.exists || isOrphan) this.adopt(parent, model);
      await save(model);
    }
  }

  protected resolve(): HasRoute {
    const { foreignKey, localKey } = this.options;
    const target = definitionFrom(this, this.targetThunk);
    const local = attributesFor(this, this.parent, 'localKey', localKey);
    const morph = this.kind.startsWith('morph') ? morphName(this, this.options.name) : undefined;
    const guessed = morph ? [`${morph}Id`] : guessedKeys(this.parent.name, localKey ? this.parent.key : local);
    const foreign = attributesFor(this, target, morph ? 'name' : 'foreignKey', foreignKey, guessed);
    checkSameLength(this, local, foreign);
    const [type] = morph ? attributesFor(this, target, 'name', `${morph}Type`) : [];
    const conditions = type ? [equals(fieldExpr(type), stored(this.parent.source.table))] : [];
    return {
      target,
      local,
      foreign,
      type,
      remote: foreign.map((field) => ({ expr: fieldExpr(field), cast: field.cast })),
      conditions: () => conditions,
    };
  }

  protected newQuery(state: QueryState): AnyRelationQuery {
    return new SavingQuery<Instance>(state);
  }

  protected override prepareStandIn(parent: Instance, model: Instance): void {
    if (this.keyOf(parent)) this.adopt(parent, model);
  }
}
