import { InvalidQueryError } from '../errors.js';
import type { Attribute, Instance } from '../model/contracts.js';
import { converted } from '../model/instance/assignment.js';
import { isModel, modelArgument, stateOf } from '../model/instance/instances.js';
import type { QueryState } from '../query/state.js';
import { fieldExpr } from '../sql/build.js';
import { storedIdentity } from '../sql/values.js';
import { isPlainObject } from '../support/objects.js';
import { kindOf } from '../support/wording.js';
import { KeyedRelation } from './keyed-relation.js';
import type { AnyRelationQuery, CommonOptions, Route } from './keyed-relation.js';
import {
  attributesFor,
  checkSameLength,
  convertKey,
  copyKey,
  definitionFrom,
  guessedKeys,
  labelOf,
  linkValues,
} from './keys.js';
import type { KeyNames } from './keys.js';
import { OwnerQuery } from './relation-query.js';

/** What the database does to a row when its owner is deleted. */
export type OnDelete = 'cascade' | 'set null' | 'restrict' | 'no action';

interface OwnerRoute extends Route {
  readonly ownerKey: readonly Attribute[];
}

export interface BelongsToSettings extends CommonOptions {
  foreignKey?: KeyNames;
  ownerKey?: KeyNames;
  onDelete?: OnDelete;
}

/** The parent holds the target's key. */
export class BelongsToRelation extends KeyedRelation<OwnerRoute, BelongsToSettings> {
  override readonly savesFirst = true;

  associate(parent: Instance, owner: unknown): void {
    const { target, local, ownerKey } = this.route;
    if (isModel(owner)) {
      copyKey(this, modelArgument(owner, target, 'associate'), ownerKey, parent, local);
      parent[this.name] = owner;
    } else if (owner === null) {
      // A part of a composite key that cannot be null, such as a tenant, is the model's own as well.
      const nullable = local.filter((attribute) => attribute.nullable);
      for (const attribute of nullable.length > 0 ? nullable : local) attribute.set(parent, null);
      parent[this.name] = this.standInFor(parent, stateOf(parent).origin.connection);
    } else {
      const parts = local.length > 1 ? owner : [owner];
      if (!Array.isArray(parts) || parts.length !== local.length || parts.some(isPlainObject)) {
        throw new InvalidQueryError(`${labelOf(this)} takes a ${target.name} model or its key, not ${kindOf(owner)}.`);
      }
      local.forEach((attribute, index) => {
        // A key of digits may come as text, as from a URL.
        attribute.set(parent, converted(attribute, convertKey(parts[index], attribute.cast) ?? parts[index]));
      });
      delete parent[this.name];
    }
  }

  pointsElsewhere(parent: Instance): boolean {
    const { ownerKey } = this.route;
    const owner = parent[this.name] as Instance | null;
    const wanted = this.keyOf(parent);
    const isKeyed = owner !== null && ownerKey.every((attribute) => attribute.get(owner) !== undefined);
    const shown = isKeyed
      ? linkValues(
          this,
          owner,
          ownerKey,
          ownerKey.map(({ cast }) => cast),
        )
      : undefined;
    return (wanted && storedIdentity(wanted)) !== (shown && storedIdentity(shown));
  }

  override async push(parent: Instance, save: (model: Instance) => Promise<void>): Promise<void> {
    for (const owner of this.loadedOn(parent)) {
      const isUnlinked = !stateOf(owner).exists || (!stateOf(parent).exists && !this.keyOf(parent));
      await save(owner);
      if (isUnlinked) this.associate(parent, owner);
    }
  }

  protected resolve(): OwnerRoute {
    const target = definitionFrom(this, this.targetThunk);
    const ownerKey = attributesFor(this, target, 'ownerKey', this.options.ownerKey);
    const local = attributesFor(
      this,
      this.parent,
      'foreignKey',
      this.options.foreignKey,
      guessedKeys(this.name, ownerKey),
    );
    checkSameLength(this, local, ownerKey);
    return { target, local, ownerKey, remote: ownerKey.map((field) => ({ expr: fieldExpr(field), cast: field.cast })) };
  }

  protected newQuery(state: QueryState): AnyRelationQuery {
    return new OwnerQuery<Instance>(state);
  }
}
