import type { RawSql } from '../../query/types.js';
import { nameArgument } from '../../support/arguments.js';
import { limitArguments } from '../../support/methods.js';
import { columnsFrom, textFrom } from '../arguments.js';
import type { Target } from '../description.js';
import { digest } from '../names.js';
import { ColumnTypes } from './column-types.js';
import { ForeignKeyBlueprint, IndexBlueprint } from './keys.js';
import type { Plan } from './plan.js';

/** What `create` and `table` hand to their callback. Changes to a table are made in the order of the calls. */
export class Blueprint extends ColumnTypes {
  readonly #plan: Plan;

  /** @internal */
  constructor(plan: Plan) {
    super(plan);
    this.#plan = plan;
  }

  /** Makes columns the primary key. */
  primary(columns: string | readonly string[]): void {
    this.#plan.add({ kind: 'addPrimary', columns: columnsFrom(columns, 'primary') });
  }

  /** Adds a unique index. */
  unique(columns: string | readonly string[], name?: string): IndexBlueprint {
    return new IndexBlueprint(this.#plan, columns, name, true);
  }

  /** Adds an index. */
  index(columns: string | readonly string[], name?: string): IndexBlueprint {
    return new IndexBlueprint(this.#plan, columns, name, false);
  }

  /** Adds a foreign key, and an index for it unless one serves already. */
  foreign(columns: string | readonly string[], name?: string): ForeignKeyBlueprint {
    return new ForeignKeyBlueprint(this.#plan, columns, name);
  }

  /** Adds a condition in SQL that every row must meet. Give it a name to be able to drop it. */
  check(condition: RawSql, name?: string): void {
    const sql = this.#plan.sql(condition);
    const check = { name: nameArgument(name ?? this.#plan.nameFor(['check'], digest(sql)), 'A check'), sql };
    this.#plan.add({ kind: 'addCheck', check });
  }

  /** Describes the table, for those who read the schema. */
  comment(text: string): void {
    this.#plan.add({ kind: 'comment', text: textFrom(text, 'A comment') });
  }

  /** Renames a column, which keeps all else about it. */
  renameColumn(from: string, to: string): void {
    this.#plan.add({ kind: 'renameColumn', from: nameArgument(from, 'A column'), to: nameArgument(to, 'A column') });
  }

  /** Renames an index. */
  renameIndex(from: string, to: string): void {
    this.#plan.add({ kind: 'renameIndex', from: nameArgument(from, 'An index'), to: nameArgument(to, 'An index') });
  }

  /** Drops columns, with the indexes, keys and checks of this table that they are in. */
  dropColumn(...columns: (string | readonly string[])[]): void {
    for (const name of columnsFrom(columns.flat(), 'dropColumn')) this.#plan.add({ kind: 'dropColumn', name });
  }

  /** Drops what `timestamps` adds. */
  dropTimestamps(): void {
    this.dropColumn('created_at', 'updated_at');
  }

  /** Drops what `softDeletes` adds. */
  dropSoftDeletes(name = 'deleted_at'): void {
    this.dropColumn(name);
  }

  /** Drops what `morphs` adds. The index goes with its columns, whether it is named here or not. */
  dropMorphs(name: string, indexName?: string): void {
    if (indexName != null) this.dropIndex(indexName);
    this.dropColumn(`${nameArgument(name, 'A relation')}_type`, `${name}_id`);
  }

  /** Drops the primary key, and keeps its columns. */
  dropPrimary(): void {
    this.#plan.add({ kind: 'dropPrimary' });
  }

  /** Drops a unique index, by its name or by a list of its columns. */
  dropUnique(index: string | readonly string[]): void {
    this.#plan.add({ kind: 'dropIndex', target: targetFrom(index, 'dropUnique'), unique: true });
  }

  /** Drops an index, by its name or by a list of its columns. */
  dropIndex(index: string | readonly string[]): void {
    this.#plan.add({ kind: 'dropIndex', target: targetFrom(index, 'dropIndex'), unique: false });
  }

  /** Drops a foreign key, by its name or by a list of its columns. */
  dropForeign(key: string | readonly string[]): void {
    this.#plan.add({ kind: 'dropForeign', target: targetFrom(key, 'dropForeign') });
  }

  /** Drops a check, by its name. */
  dropCheck(name: string): void {
    this.#plan.add({ kind: 'dropCheck', name: nameArgument(name, 'A check') });
  }
}

limitArguments(Blueprint.prototype, {
  0: 'dropTimestamps dropPrimary',
  1: 'primary comment dropSoftDeletes dropUnique dropIndex dropForeign dropCheck',
  2: 'unique index foreign check renameColumn renameIndex dropMorphs',
});

function targetFrom(given: unknown, method: string): Target {
  return Array.isArray(given) ? columnsFrom(given, method) : nameArgument(given, `What ${method} drops`);
}
