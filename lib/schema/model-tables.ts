import type { Cast } from '../casts/index.js';
import type { Executor } from '../connection/executor.js';
import { DefinitionError } from '../errors.js';
import type { Attribute, Definition, Relation } from '../model/contracts.js';
import { BelongsToManyRelation } from '../relations/belongs-to-many.js';
import { BelongsToRelation } from '../relations/belongs-to.js';
import type { TableName } from '../sql/dialect.js';
import type { TableSource } from '../sql/nodes.js';
import { isIndexed } from './checks.js';
import { defaultFrom } from './defaults.js';
import type {
  ColumnDescription,
  ForeignKeyDescription,
  IndexDescription,
  ReferentialAction,
  TableDescription,
} from './description.js';
import { conventionalName, sameList, sameSet, tableKey } from './names.js';
import { isSameKind, typeFor } from './sql-types.js';
import type { DescribedType } from './sql-types.js';

const ANY_KEY: DescribedType = { type: { kind: 'string', length: 255 } };

/** A table that models ask for, and which parts of it they declare rather than imply. */
export interface ModelTable extends TableDescription {
  /** By column. Empty for a pivot table without a model. */
  readonly attributes: ReadonlyMap<string, Attribute>;
  readonly models: readonly Definition[];
  /** The indexes and keys that only follow from a relation, and the columns whose type is a guess. */
  readonly implied: ReadonlySet<object>;
}

/** The tables of these models and of their pivots. Views have none. */
export function modelTables(executor: Executor, definitions: readonly Definition[], withPivots = true): ModelTable[] {
  const drafts = new Map<string, Draft>();
  const draftFor = (source: TableSource): Draft => {
    const name = nameOf(executor, source);
    const draft = drafts.get(tableKey(name)) ?? new Draft(executor, name);
    drafts.set(tableKey(name), draft);
    return draft;
  };
  const stored = definitions.filter(({ options }) => !options.view);
  const pivots = (withPivots ? stored : [])
    .flatMap(({ relations }) => [...relations.values()])
    .filter((relation) => relation instanceof BelongsToManyRelation);
  for (const definition of stored) draftFor(definition.source).addModel(definition);
  for (const { source, model } of pivots.map(({ route }) => route.pivot)) if (model) draftFor(source).addModel(model);
  for (const relation of pivots) draftFor(relation.route.pivot.source).addPivot(relation);
  const views = definitions.flatMap(({ options, source }) => (options.view ? tableKey(nameOf(executor, source)) : []));
  return [...drafts].flatMap(([key, draft]) => (views.includes(key) ? [] : draft.finish()));
}

/** A model's table, without the prefix. */
export function nameOf({ dialect }: Executor, { table, schema }: TableSource): TableName {
  return schema !== undefined && dialect.capabilities.schemas ? { schema, name: table } : { name: table };
}

/** Gathers what several models and relations say about one table. */
class Draft {
  readonly #columns = new Map<string, ColumnDescription>();
  readonly #attributes = new Map<string, Attribute>();
  readonly #models: Definition[] = [];
  readonly #indexes: IndexDescription[] = [];
  readonly #foreignKeys: ForeignKeyDescription[] = [];
  readonly #searchedBy: string[][] = [];
  readonly #implied = new Set<object>();
  #primaryKey: readonly string[] = [];

  constructor(
    readonly executor: Executor,
    readonly table: TableName,
  ) {}

  addModel(definition: Definition): void {
    if (this.#models.includes(definition)) return;
    this.#models.push(definition);
    if (this.#primaryKey.length === 0) this.#primaryKey = columnsOf(definition.key);
    for (const attribute of definition.fields) {
      if (this.#attributes.has(attribute.column)) continue;
      const { column, options } = attribute;
      this.#attributes.set(column, attribute);
      this.#columns.set(column, columnOf(this.executor, definition, attribute));
      const whereNull = options.unique === 'live' ? definition.deletedAt?.column : undefined;
      if (sameList(this.#primaryKey, [column])) continue;
      if (options.unique) this.#indexes.push({ ...this.#index([column], true), ...(whereNull && { whereNull }) });
      if (options.index && options.unique !== true) this.#indexes.push(this.#index([column], false));
    }
    for (const relation of definition.relations.values()) this.#addRelation(relation);
  }

  addPivot({ parent, route, options }: BelongsToManyRelation): void {
    const { pivot, foreign, related, fixed, local, relatedKey, target } = route;
    const named = (names: Iterable<string>): string[] => Array.from(names, (name) => pivot.column(name).column);
    const types = named(fixed.keys());
    const sides = [
      { columns: named(foreign), owner: parent, key: local, isMorphed: types.length > 0 && !options.inverse },
      { columns: named(related), owner: target, key: relatedKey, isMorphed: types.length > 0 && !!options.inverse },
    ].sort((a, b) => +a.isMorphed - +b.isMorphed || (a.columns.join() < b.columns.join() ? -1 : 1));
    if (this.#models.length === 0) {
      for (const { columns, key } of sides)
        columns.forEach((name, at) => this.#addKeyColumn(name, this.#typeOf(key[at])));
      for (const name of types) this.#addKeyColumn(name, ANY_KEY);
      if (this.#primaryKey.length === 0) this.#primaryKey = [...sides.flatMap(({ columns }) => columns), ...types];
      for (const { column: name, cast } of pivot.carried) {
        if (this.#columns.has(name)) continue;
        const column: ColumnDescription = { name, type: cast?.type ?? { kind: 'text' }, nullable: true };
        this.#columns.set(name, column);
        this.#implied.add(column);
      }
    }
    for (const { columns, owner, key, isMorphed } of sides) {
      if (!columns.every((name) => this.#columns.has(name))) continue;
      this.#searchedBy.push(isMorphed ? [...types, ...columns] : columns);
      const reference = isMorphed ? undefined : this.#reference(parent, columns, owner, key, 'cascade');
      if (reference) this.#implied.add(reference);
    }
  }

  finish(): ModelTable {
    const indexes = [...this.#indexes];
    for (const columns of this.#searchedBy) {
      if (isIndexed({ primaryKey: this.#primaryKey, indexes }, columns)) continue;
      indexes.push(this.#index(columns, false));
      this.#implied.add(indexes[indexes.length - 1]);
    }
    // Columns that lead to several tables hold the key of one or another, which no foreign key can say.
    const foreignKeys = this.#foreignKeys.filter((key, _, all) =>
      all.every((other) => other === key || !sameList(other.columns, key.columns)),
    );
    const comment = this.#models[0]?.options.description;
    return {
      ...this.table,
      columns: [...this.#columns.values()],
      primaryKey: this.#primaryKey,
      indexes,
      foreignKeys,
      checks: [],
      ...(comment && { comment }),
      attributes: this.#attributes,
      models: this.#models,
      implied: this.#implied,
    };
  }

  #addRelation(relation: Relation): void {
    if (relation.kind === 'morphTo') this.#searchedBy.push(columnsOf(relation.local));
    if (!(relation instanceof BelongsToRelation)) return;
    const { parent, name, options, route } = relation;
    const required = route.local.find(({ nullable }) => !nullable);
    if (options.onDelete === 'set null' && required) {
      throw new DefinitionError(
        `${parent.name}.${name} has onDelete: 'set null', but ${parent.name}.${required.name} cannot be null. Make it { nullable: true }.`,
      );
    }
    this.#searchedBy.push(columnsOf(route.local));
    this.#reference(parent, columnsOf(route.local), route.target, route.ownerKey, options.onDelete ?? 'no action');
  }

  /** The models of a polymorphic relation may have keys of several types, which all fit in text. */
  #addKeyColumn(name: string, type: DescribedType): void {
    const known = this.#columns.get(name) ?? type;
    this.#columns.set(name, { name, ...(isSameKind(known, type) ? known : ANY_KEY), nullable: false });
  }

  #typeOf({ cast }: Attribute): DescribedType {
    return typeFor(cast, this.executor.dialect);
  }

  /** Adds a foreign key, where a database can have one: to a unique key of the same type, in a table beside this one. */
  #reference(
    holder: Definition,
    columns: readonly string[],
    owner: Definition,
    key: readonly Attribute[],
    onDelete: ReferentialAction,
  ): ForeignKeyDescription | undefined {
    const databaseOf = ({ options }: Definition): string => options.connection ?? this.executor.name;
    const isUnique = sameSet(key, owner.key) || (key.length === 1 && key[0].options.unique === true);
    const isAlike = columns.every((name, at) => isSameKind(this.#columns.get(name) ?? {}, this.#typeOf(key[at])));
    if (!isUnique || !isAlike || owner.options.view || databaseOf(owner) !== databaseOf(holder)) return undefined;
    const table = nameOf(this.executor, owner.source);
    const known = this.#foreignKeys.findIndex(
      (other) => sameList(other.columns, columns) && tableKey(other.table) === tableKey(table),
    );
    if (known !== -1 && (onDelete === 'no action' || this.#foreignKeys[known].onDelete !== 'no action'))
      return undefined;
    const name = conventionalName(this.#realName, columns, 'foreign');
    const reference = { name, columns, table, references: columnsOf(key), onDelete, onUpdate: 'no action' } as const;
    this.#foreignKeys[known === -1 ? this.#foreignKeys.length : known] = reference;
    return reference;
  }

  #index(columns: readonly string[], unique: boolean): IndexDescription {
    return { name: conventionalName(this.#realName, columns, unique ? 'unique' : 'index'), columns, unique };
  }

  get #realName(): string {
    return (this.executor.settings.prefix ?? '') + this.table.name;
  }
}

function columnsOf(attributes: readonly Attribute[]): string[] {
  return attributes.map(({ column }) => column);
}

function columnOf(executor: Executor, { name: model }: Definition, attribute: Attribute): ColumnDescription {
  const { name, column, cast, nullable, role, options } = attribute;
  const fallback = defaultFrom(executor, options.default, cast, `${model}.${name}`);
  return {
    name: column,
    ...typeFor(cast, executor.dialect),
    nullable,
    ...(role === 'id' && { autoIncrement: true }),
    ...(fallback && { default: fallback }),
    ...(cast.name === 'enum' && { values: storedMembers(cast) }),
    ...(options.description && { comment: options.description }),
  };
}

/** What an enum's cast stores for each of its members. */
export function storedMembers(cast: Cast): (string | number)[] {
  const names = cast.jsonSchema('output').enum as unknown[];
  return [...new Set(names.map((name) => cast.write(cast.parse(name)) as string | number))];
}
