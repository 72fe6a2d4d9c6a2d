import type { ColumnTraits, MemberClass } from '../collection/member.js';
import { InvalidQueryError } from '../errors.js';
import { fieldExpr, matchingRows } from '../sql/build.js';
import { ValueFault } from '../sql/codec.js';
import type { Attribute, Definition, Instance } from './contracts.js';
import { keyOf } from './definition/definition.js';
import { byDatabase, perDefinition, stateOf } from './instance/instances.js';
import { toPlain } from './instance/json.js';
import { storedKey } from './instance/keys.js';
import { eagerLoads } from './loading/eager.js';
import { load, loadCount } from './loading/lazy.js';
import { freshCopies } from './loading/refresh.js';
import { saveAll } from './persistence/save.js';
import { makeModel } from './query/creates.js';
import { modelQuery } from './query/model-query.js';
import { configured } from './query/settings.js';

/** What collections need of a model class. */
export const memberClassFor: (definition: Definition) => MemberClass = perDefinition((definition) => {
  const columns = new Map(definition.fields.map((attribute) => [attribute.name, traitsOf(definition, attribute)]));
  return {
    name: definition.name,
    keyNames: definition.key.map(({ name }) => name),
    collection: definition.options.collection,
    prototype: definition.modelClass.prototype,
    column: (name) => columns.get(name),
    names: () => [...new Set([...definition.properties.keys(), ...columns.keys(), ...definition.relations.keys()])],
    related(name) {
      const targets = definition.relations.get(name)?.targets;
      return targets?.length === 1 ? memberClassFor(targets[0]) : undefined;
    },
    make: (attributes) => makeModel(modelQuery(definition), attributes, true),
    toPlain: (model) => toPlain(model as Instance),
    async load(models, relations, missingOnly) {
      // A wrong path is an error even when there is nothing to load it on.
      if (models.length === 0) eagerLoads(definition, relations);
      await load(models as Instance[], relations, missingOnly);
    },
    loadCount: (models, relations) => loadCount(models as Instance[], relations),
    fresh: (models, relations) => freshCopies(models as Instance[], relations),
    toQuery: (models) => queryFor(definition, models as Instance[]),
    save: (models) => saveAll(models as Instance[]),
  };
});

function traitsOf(definition: Definition, { cast, name }: Attribute): ColumnTraits {
  return {
    comparable(input) {
      try {
        const operand = cast.operand(input);
        // A bound need not fit the column: a whole number can be below 1.5, and a price below 9.999.
        const isBound = cast.name === 'decimal' || (cast.name === 'integer' && typeof operand !== 'string');
        return isBound ? operand : cast.read(operand);
      } catch (error) {
        throw error instanceof ValueFault
          ? new InvalidQueryError(`The value for ${definition.name}.${name} ${error.message}.`)
          : error;
      }
    },
    compare: cast.compare.bind(cast),
    identity: cast.identity.bind(cast),
    sum: cast.sum?.bind(cast),
  };
}

/** A query for exactly these models, trashed or not. */
function queryFor(definition: Definition, models: readonly Instance[]): unknown {
  const [group, other] = byDatabase(models);
  if (other)
    throw new InvalidQueryError(
      'toQuery reads one database, but the collection holds models from several. Filter it first.',
    );
  const states = models.map(stateOf);
  const query = modelQuery(definition, group?.executor.name).withoutGlobalScopes();
  const hasTrashed =
    definition.deletedAt && states.some((state) => state.stored(definition.deletedAt as Attribute) !== null);
  const condition = matchingRows(
    keyOf(definition).map((attribute) => fieldExpr(attribute)),
    states.map(storedKey),
  );
  return configured(hasTrashed ? query.withTrashed() : query, { within: condition });
}
