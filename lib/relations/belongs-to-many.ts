import pluralize from 'pluralize';
import { textCast } from '../casts/index.js';
import { DefinitionError } from '../errors.js';
import type { Attribute, Definition, Instance } from '../model/contracts.js';
import { dirtyAttributes } from '../model/instance/changes.js';
import { isModel, stateOf } from '../model/instance/instances.js';
import type { QueryState } from '../query/state.js';
import { allOf, equals, fieldExpr, stored } from '../sql/build.js';
import type { Codec } from '../sql/codec.js';
import type { Condition } from '../sql/nodes.js';
import { snakeCase } from '../support/naming.js';
import { checkJoinable, scopesOf } from './in-between.js';
import { KeyedRelation } from './keyed-relation.js';
import type { AnyRelationQuery, CommonOptions } from './keyed-relation.js';
import { attributesFor, checkSameLength, definitionFrom, labelOf, morphName } from './keys.js';
import type { KeyNames } from './keys.js';
import type { PivotRoute } from './pivot-links.js';
import { PivotQuery } from './pivot-query.js';
import { PivotTable } from './pivot-table.js';
import type { PivotValues } from './pivot-table.js';
import { PIVOT } from './pivot-target.js';

export interface PivotSettings extends CommonOptions {
  table?: string;
  foreignPivotKey?: KeyNames;
  relatedPivotKey?: KeyNames;
  parentKey?: KeyNames;
  relatedKey?: KeyNames;
  withPivot?: readonly string[];
  withTimestamps?: boolean;
  as?: string;
  using?: unknown;
  name?: string;
  inverse?: boolean;
}

/** `belongsToMany` and `morphToMany`: a table in between holds both keys. */
export class BelongsToManyRelation extends KeyedRelation<PivotRoute, PivotSettings> {
  override async push(parent: Instance, save: (model: Instance) => Promise<void>): Promise<void> {
    const { as, pivot } = this.route;
    const unlinked = new Map<Instance, PivotValues>();
    for (const model of this.loadedOn(parent)) {
      const link = (model[as] ?? {}) as Instance;
      const wasLoaded = stateOf(model).exists && this.#isStored(link);
      await save(model);
      // A link that was loaded for another parent says nothing about this one's.
      if (!wasLoaded || !this.#isOf(parent, link)) unlinked.set(model, wasLoaded ? {} : pivot.valuesOf(link));
      else if (isModel(link) && dirtyAttributes(link).length > 0) await save(link);
    }
    if (unlinked.size > 0) await (this.queryFor(parent) as PivotQuery<Instance>).syncWithoutDetaching(unlinked);
  }

  protected resolve(): PivotRoute {
    const { options, parent } = this;
    const target = definitionFrom(this, this.targetThunk);
    const model =
      options.using === undefined ? undefined : definitionFrom(this, options.using, 'the pivot model, as { using }');
    const local = attributesFor(this, parent, 'parentKey', options.parentKey);
    const relatedKey = attributesFor(this, target, 'relatedKey', options.relatedKey);
    const morph = this.kind === 'morphToMany' ? snakeCase(morphName(this, options.name)) : undefined;
    const guess = (owner: Definition, key: readonly Attribute[], isMorphed: boolean): string[] =>
      morph && isMorphed ? [`${morph}_id`] : key.map(({ name }) => `${snakeCase(owner.name)}_${snakeCase(name)}`);
    const foreign = [options.foreignPivotKey ?? guess(parent, local, !options.inverse)].flat();
    const related = [options.relatedPivotKey ?? guess(target, relatedKey, !!options.inverse)].flat();
    checkSameLength(this, local, foreign);
    checkSameLength(this, relatedKey, related);
    if (model) checkJoinable(this, model, target);
    if (foreign.join() === related.join()) {
      throw new DefinitionError(
        `Both sides of ${labelOf(this)} would use the pivot column ${foreign.join()}. Set { foreignPivotKey, relatedPivotKey }.`,
      );
    }
    const as = options.as ?? 'pivot';
    if (target.properties.has(as) || target.relations.has(as) || as in target.modelClass.prototype) {
      throw new DefinitionError(
        `The pivot of ${labelOf(this)} would hide ${target.name}.${as}. Give it another name with { as }.`,
      );
    }

    const fixed = new Map(morph ? [[`${morph}_type`, (options.inverse ? target : parent).source.table]] : []);
    const keys = new Map<string, Codec>([
      ...foreign.map((column, index) => [column, local[index].cast] as const),
      ...related.map((column, index) => [column, relatedKey[index].cast] as const),
      ...[...fixed.keys()].map((column) => [column, textCast()] as const),
    ]);
    const table =
      options.table ??
      model?.source.table ??
      (morph
        ? pluralize(morph)
        : [parent, target]
            .map(({ name }) => snakeCase(name))
            .sort()
            .join('_'));
    const source = model
      ? { ...model.source, table }
      : ({ kind: 'table', table, schema: parent.source.schema, optionalSchema: true, casts: keys } as const);
    const pivot = new PivotTable(
      labelOf(this),
      source,
      model,
      keys,
      options.withPivot ?? [],
      options.withTimestamps ?? false,
    );
    const exprOf = (name: string): ReturnType<PivotTable['expr']> => pivot.expr(pivot.column(name));
    const conditions: Condition[] = Array.from(fixed, ([column, type]) => equals(exprOf(column), stored(type)));
    return {
      target,
      local,
      remote: foreign.map((column) => ({ expr: exprOf(column), cast: pivot.column(column).cast as Codec })),
      joins: [
        {
          type: 'inner',
          source,
          on: allOf(related.map((column, index) => equals(exprOf(column), fieldExpr(relatedKey[index])))),
        },
      ],
      conditions: () => (model ? [...conditions, scopesOf(model, table)] : conditions),
      pivot,
      foreign,
      related,
      relatedKey,
      fixed,
      as,
    };
  }

  protected newQuery(state: QueryState): AnyRelationQuery {
    return new PivotQuery<Instance>({ ...state, target: PIVOT });
  }

  #isStored(link: object): boolean {
    return isModel(link) ? stateOf(link).exists : this.route.foreign.every((column) => column in link);
  }

  #isOf(parent: Instance, link: Instance): boolean {
    const { pivot, foreign, fixed, local } = this.route;
    const holds = (column: string, value: unknown): boolean =>
      String(link[pivot.column(column).name]) === String(value);
    return (
      foreign.every((column, index) => holds(column, local[index].get(parent))) &&
      [...fixed].every(([column, type]) => holds(column, type))
    );
  }
}
