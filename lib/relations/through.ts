import type { Instance } from '../model/contracts.js';
import type { QueryState } from '../query/state.js';
import { allOf, equals, fieldExpr } from '../sql/build.js';
import { checkJoinable, scopesOf } from './in-between.js';
import { KeyedRelation } from './keyed-relation.js';
import type { AnyRelationQuery, CommonOptions, Route } from './keyed-relation.js';
import { attributesFor, checkSameLength, definitionFrom, guessedKeys } from './keys.js';
import type { KeyNames } from './keys.js';
import { RelationQuery } from './relation-query.js';

export interface ThroughSettings extends CommonOptions {
  through?: unknown;
  firstKey?: KeyNames;
  secondKey?: KeyNames;
  localKey?: KeyNames;
  secondLocalKey?: KeyNames;
}

/** `hasManyThrough` and `hasOneThrough`: the target holds the key of a model that holds the parent's. */
export class ThroughRelation extends KeyedRelation<Route, ThroughSettings> {
  protected resolve(): Route {
    const { options, parent } = this;
    const target = definitionFrom(this, this.targetThunk);
    const through = definitionFrom(this, options.through, 'the class in between, as { through }');
    const local = attributesFor(this, parent, 'localKey', options.localKey);
    const first = attributesFor(this, through, 'firstKey', options.firstKey, guessedKeys(parent.name, local));
    const middle = attributesFor(this, through, 'secondLocalKey', options.secondLocalKey);
    const second = attributesFor(this, target, 'secondKey', options.secondKey, guessedKeys(through.name, middle));
    checkSameLength(this, local, first);
    checkSameLength(this, middle, second);
    checkJoinable(this, through, target);

    const { table } = through.source;
    const name = table === target.source.table ? `${table}_through` : table;
    const on = allOf(second.map((field, index) => equals(fieldExpr(field), fieldExpr(middle[index], name))));
    return {
      target,
      local,
      remote: first.map((field) => ({ expr: fieldExpr(field, name), cast: field.cast })),
      joins: [{ type: 'inner', source: { ...through.source, alias: name === table ? undefined : name }, on }],
      conditions: () => [scopesOf(through, name)],
    };
  }

  protected newQuery(state: QueryState): AnyRelationQuery {
    return new RelationQuery<Instance>(state);
  }
}
