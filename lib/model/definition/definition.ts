import { DefinitionError, InvalidQueryError } from '../../errors.js';
import { copiesHint } from '../../support/copies.js';
import { namingFunction, snakeCase, tableNameOf } from '../../support/naming.js';
import { kindOf, quoted, suggestion } from '../../support/wording.js';
import { isEmbedding } from '../contracts.js';
import type { Attribute, Definition, HookName, Instance, ModelClass, Relation, Role } from '../contracts.js';
import { Stateful } from '../instance/state.js';
import { AttributeBuilder } from './attributes.js';
import { declaredMembers, declaredTable } from './declarations.js';
import type { Declared } from './declarations.js';

const definitions = new WeakMap<object, Definition>();
const beingSampled = new Set<ModelClass>();

/** What a model class declares. It is checked and resolved on first use, when every class that it names exists. */
export function definitionOf(modelClass: unknown): Definition {
  return definitions.get(modelClass as object) ?? define(modelClass);
}

/** The primary key, for work that cannot do without one. */
export function keyOf({ key, name }: Definition): readonly Attribute[] {
  if (key.length > 0) return key;
  throw new DefinitionError(
    `${name} has no primary key. Add "@column.id() id!: number", or mark a column { primary: true }.`,
  );
}

export function relationNamed({ relations, name: model }: Definition, name: string): Relation {
  const relation = relations.get(name);
  if (relation) return relation;
  throw new InvalidQueryError(`${model} has no relation ${quoted(name)}. ${suggestion(name, relations.keys())}`);
}

export function attributeNamed({ fieldsByName, name: model }: Definition, name: string): Attribute {
  const attribute = fieldsByName.get(name);
  if (attribute) return attribute;
  throw new InvalidQueryError(`${model} has no column ${quoted(name)}. ${suggestion(name, fieldsByName.keys())}`);
}

export function refuseView({ options, name }: Definition): void {
  if (options.view)
    throw new InvalidQueryError(`${name} is a view, so it is read-only. Write to the models of its tables.`);
}

function define(given: unknown): Definition {
  if (typeof given !== 'function' || !(given.prototype instanceof Stateful)) {
    throw new DefinitionError(
      `A class that extends Model is needed here, not ${typeof given === 'function' ? given.name : kindOf(given)}.${copiesHint()}`,
    );
  }
  const modelClass = given as unknown as ModelClass<Instance>;
  const { name } = modelClass;
  const { name: table = tableNameOf(name), ...options } = declaredTable(modelClass);
  if (table === '')
    throw new DefinitionError(`A model needs a name for its table. Name the class, or add @table('name').`);
  const members = declaredMembers(modelClass);
  // A subclass's declaration takes the place of its base's.
  const fields = new Map(
    members.flatMap((member) =>
      member.kind === 'hook' || member.kind === 'appended' ? [] : [[member.name, member] as const],
    ),
  );
  const builder = new AttributeBuilder(name, namingFunction(options.naming ?? 'snake_case'));
  const properties = builder.properties(fields.values());
  const { attributes } = builder;
  checkNames(modelClass, fields.keys(), attributes);

  const sample = sampleOf(modelClass);
  const relations = new Map<string, Relation>();
  const source = {
    kind: 'table' as const,
    table,
    schema: options.schema,
    optionalSchema: true,
    model: undefined as Definition | undefined,
  };
  const definition: Definition = {
    name,
    modelClass,
    source,
    options,
    fields: attributes,
    fieldsByName: new Map(attributes.map((attribute) => [attribute.name, attribute])),
    key: attributes.filter((attribute) => attribute.options.primary),
    properties,
    embeddings: [...properties.values()].filter(isEmbedding),
    relations,
    hooks: hookMethodsOf(members),
    appended: [...new Set(members.flatMap((member) => (member.kind === 'appended' ? member.name : [])))],
    constructed: Object.keys(sample),
    initialized: new Set(Object.keys(sample).filter((property) => sample[property] !== undefined)),
    ...rolesOf(name, attributes),
  };
  source.model = definition;
  for (const member of fields.values())
    if (member.kind === 'relation') relations.set(member.name, member.create(definition, member.name));
  checkConsistency(definition);
  definitions.set(modelClass, definition);
  return definition;
}

/** Shows which properties the constructor makes. */
function sampleOf(modelClass: ModelClass<Instance>): Instance {
  if (beingSampled.has(modelClass)) {
    throw new DefinitionError(
      `The constructor of ${modelClass.name}, or a field's initializer, calls one of the model's methods. ` +
        'It runs for loaded models too, so only assign to properties there.',
    );
  }
  beingSampled.add(modelClass);
  try {
    return new modelClass();
  } finally {
    beingSampled.delete(modelClass);
  }
}

function hookMethodsOf(members: readonly Declared[]): Definition['hooks'] {
  const hooks: Partial<Record<HookName, string[]>> = {};
  for (const member of members) {
    if (member.kind === 'hook' && !hooks[member.event]?.includes(member.name))
      (hooks[member.event] ??= []).push(member.name);
  }
  return hooks;
}

function rolesOf(model: string, attributes: readonly Attribute[]): Record<Role, Attribute | undefined> {
  const only = (role: Role): Attribute | undefined => {
    const [first, second] = attributes.filter((attribute) => attribute.role === role);
    if (second)
      throw new DefinitionError(
        `${model}.${first.name} and ${model}.${second.name} are both column.${role}(). Keep one.`,
      );
    return first;
  };
  return {
    id: only('id'),
    createdAt: only('createdAt'),
    updatedAt: only('updatedAt'),
    deletedAt: only('deletedAt'),
    version: only('version'),
    extra: only('extra'),
  };
}

function checkNames(
  { name: model, prototype }: ModelClass,
  properties: Iterable<string>,
  attributes: readonly Attribute[],
): void {
  if (attributes.length === 0)
    throw new DefinitionError(
      `${model} has no columns. Decorate its properties, as in "@column.id() id!: number".${copiesHint()}`,
    );
  for (const property of properties) {
    if (!(property in prototype)) continue;
    throw new DefinitionError(
      `${model}.${property} would hide the model's own ${property}. Give the property another name; ` +
        `a column keeps its name in the database with { name: ${quoted(snakeCase(property))} }.`,
    );
  }
  for (const [spelling, option] of [
    ['column', 'name'],
    ['outsideName', 'serializeAs'],
  ] as const) {
    const seen = new Map<string, Attribute>();
    for (const attribute of attributes) {
      const other = seen.get(attribute[spelling]);
      if (other)
        throw new DefinitionError(
          `${model}.${other.name} and ${model}.${attribute.name} are both called ${quoted(attribute[spelling])}. Give one another { ${option} }.`,
        );
      seen.set(attribute[spelling], attribute);
    }
  }
}

function checkConsistency({ name, fields, options, relations, deletedAt }: Definition): void {
  for (const { name: property, options: column } of fields) {
    if (column.primary && column.nullable)
      throw new DefinitionError(
        `${name}.${property} is part of the primary key, so it cannot be nullable. Drop one of the two options.`,
      );
    if (column.unique === 'live' && !deletedAt)
      throw new DefinitionError(
        `${name}.${property} is unique among live rows, but ${name} has no column.deletedAt(). Add one, or use { unique: true }.`,
      );
  }
  for (const option of ['with', 'touches'] as const) {
    const paths = options[option] ?? [];
    if (!Array.isArray(paths))
      throw new DefinitionError(`@table of ${name} takes a list under ${option}, as in { ${option}: ['owner'] }.`);
    const stray = paths
      .map((path: string) => (option === 'with' ? path.split(/[.:]/)[0] : path))
      .find((head) => !relations.has(head));
    if (stray !== undefined)
      throw new DefinitionError(
        `@table of ${name} lists ${quoted(stray)} under ${option}, which is no relation. ${suggestion(stray, relations.keys())}`,
      );
  }
}
