import { castNamed } from '../casts/index.js';
import type { Executor, RunOptions } from '../connection/executor.js';
import { DefinitionError } from '../errors.js';
import type { Attribute, Definition, Instance } from '../model/contracts.js';
import { hydrate } from '../model/loading/hydration.js';
import { now } from '../model/persistence/encoder.js';
import { modelQuery } from '../model/query/model-query.js';
import { configured } from '../model/query/settings.js';
import { plainRows } from '../query/rows.js';
import type { Fetched } from '../query/rows.js';
import { withState } from '../query/state.js';
import { tableQuery } from '../query/table-query.js';
import type { TableQuery } from '../query/table-query.js';
import { fieldExpr, selectFrom } from '../sql/build.js';
import type { Codec, SqlValue } from '../sql/codec.js';
import type { Expr, TableSource } from '../sql/nodes.js';
import { quoted, suggestion } from '../support/wording.js';

export type PivotValues = Record<string, unknown>;

/** A column of a pivot table. Without a pivot model, only keys and timestamps have a cast. */
export interface PivotColumn {
  readonly column: string;
  /** What values and results call it: the pivot model's property, or else the column. */
  readonly name: string;
  readonly cast: Codec | undefined;
  readonly attribute?: Attribute;
}

/** The table of a many-to-many relation, with or without a model of its own. */
export class PivotTable {
  /** The columns that each related model carries. */
  readonly carried: readonly PivotColumn[];

  constructor(
    /** The relation's name, for messages. */
    readonly label: string,
    readonly source: TableSource,
    readonly model: Definition | undefined,
    /** The columns that say what a row links, with the casts of the keys that they hold. */
    readonly keys: ReadonlyMap<string, Codec>,
    readonly extraColumns: readonly string[],
    readonly hasTimestamps: boolean,
  ) {
    const listed = new Set([...keys.keys(), ...extraColumns, ...(hasTimestamps ? ['created_at', 'updated_at'] : [])]);
    if (model) for (const name of [...keys.keys(), ...extraColumns]) this.column(name);
    if (model && hasTimestamps && !model.createdAt && !model.updatedAt) {
      throw new DefinitionError(
        `${label} has { withTimestamps }, but its pivot model ${model.name} has none. Give it column.createdAt() and column.updatedAt().`,
      );
    }
    this.carried = (model?.fields.map(({ column }) => column) ?? [...listed]).map((name) => this.column(name));
  }

  /** By its name in the database, or by the pivot model's property. */
  column(name: string): PivotColumn {
    const { model } = this;
    if (!model) {
      const isTimestamp = this.hasTimestamps && (name === 'created_at' || name === 'updated_at');
      return { column: name, name, cast: this.keys.get(name) ?? (isTimestamp ? castNamed('dateTime') : undefined) };
    }
    const attribute = model.fields.find(({ column }) => column === name) ?? model.fieldsByName.get(name);
    if (attribute) return { column: attribute.column, name: attribute.name, cast: attribute.cast, attribute };
    throw new DefinitionError(
      `${model.name}, the pivot of ${this.label}, has no column ${quoted(name)}. ${suggestion(
        name,
        model.fields.map(({ column }) => column),
      )}`,
    );
  }

  expr({ column, cast, attribute }: PivotColumn): Expr {
    const source = this.source.table;
    if (attribute) return fieldExpr(attribute, source);
    return { kind: 'column', column, source, cast, nullable: !this.keys.has(column) };
  }

  /** Builds each related model's pivot from the values of `carried`. */
  read(rows: Fetched['rows'], connection: string): unknown[] {
    const outputs = this.carried.map(({ name, cast, attribute }) => ({ name, cast, field: attribute, nullable: true }));
    return this.model ? hydrate(this.model, { outputs, rows }, connection) : plainRows({ outputs, rows });
  }

  /** A query on the table alone, without scopes. */
  query(executor: Executor, run: RunOptions | undefined): TableQuery {
    const query = this.model
      ? configured(modelQuery(this.model, executor), { unscoped: true, trashed: 'with' })
      : tableQuery(undefined, executor);
    return withState(query, { node: selectFrom(this.source), run }) as never;
  }

  /** A row to insert, from encoded keys and the user's values. */
  row(keys: ReadonlyMap<string, SqlValue>, values: PivotValues): PivotValues {
    const entries = Array.from(keys, ([name, stored]) => {
      const { name: property, attribute } = this.column(name);
      return [property, attribute && stored !== null ? attribute.cast.read(stored) : stored];
    });
    const instant = this.hasTimestamps && !this.model ? now().stored : undefined;
    return { ...(instant && { created_at: instant, updated_at: instant }), ...values, ...Object.fromEntries(entries) };
  }

  /** What a link that is not stored yet holds, besides its keys. */
  valuesOf(link: Instance): PivotValues {
    const entries = this.model
      ? this.model.fields.map((attribute) => [attribute.name, attribute.get(link)] as const)
      : Object.entries(link);
    return Object.fromEntries(
      entries.filter(([name, value]) => value !== undefined && !this.keys.has(this.column(name).column)),
    );
  }

  /** The user's values as changes to a row. */
  changes(values: PivotValues): PivotValues {
    return this.hasTimestamps && !this.model ? { updated_at: now().stored, ...values } : values;
  }
}
