import { InvalidQueryError } from '../errors.js';
import type { ColumnType } from '../sql/codec.js';
import type { TableName } from '../sql/dialect.js';
import { quoted, suggestion } from '../support/wording.js';
import { checkColumns, checkForeignKey, indexFor } from './checks.js';
import { mentions, tokenize } from './ddl/tokens.js';
import type { ColumnDescription, Command, ForeignKeyDescription, TableDescription, Target } from './description.js';
import type { Editor } from './grammars/editor.js';
import type { Engine } from './grammars/index.js';
import { namesIn } from './inspecting.js';
import { conventionalName, leadsWith, sameList, tableLabel } from './names.js';
import { isSameKind, isTextual } from './sql-types.js';
import type { DescribedType } from './sql-types.js';

/** Carries out a blueprint's commands on a table that exists, so that they mean the same on every engine. */
export function alterTable(engine: Engine, table: TableName, commands: readonly Command[]): Promise<void> {
  return engine.grammar.transaction(async () => {
    for (const [at, command] of commands.entries()) {
      const current = engine.grammar.executor.pretending ? undefined : await describeExisting(engine, table);
      await new Alteration(engine, table, current, commands.slice(0, at), commands.slice(at + 1)).apply(command);
    }
  });
}

async function describeExisting(engine: Engine, table: TableName): Promise<TableDescription> {
  const found = await engine.catalog.table(table);
  if (found) return found;
  const { tables } = await namesIn(engine, table.schema);
  const known = tables.map(({ name }) => name);
  throw new InvalidQueryError(`There is no table ${tableLabel(table)}. ${suggestion(table.name, known)}`);
}

/** One command. While pretending, the table as it stands is unknown, and nothing is checked against it. */
class Alteration {
  readonly #editor: Editor;

  constructor(
    readonly engine: Engine,
    readonly table: TableName,
    readonly current: TableDescription | undefined,
    readonly preceding: readonly Command[],
    readonly following: readonly Command[],
  ) {
    this.#editor = engine.editor(table);
  }

  async apply(command: Command): Promise<void> {
    const editor = this.#editor;
    switch (command.kind) {
      case 'addColumn':
        return this.#addColumn(command.column, !!command.primary);
      case 'changeColumn': {
        const [old] = this.#columns([command.column.name]);
        if (old && command.unwritten) await this.#checkWritten(old, command.column, command.unwritten);
        const { type, collation = isTextual(type) ? old?.collation : undefined } = command.column;
        return editor.changeColumn({ ...command.column, collation }, old);
      }
      case 'renameColumn':
        this.#columns([command.from]);
        return editor.renameColumn(command.from, command.to);
      case 'dropColumn':
        return this.#dropColumn(command.name);
      case 'addPrimary':
        this.#columns(command.columns);
        return editor.addPrimary(command.columns);
      case 'dropPrimary':
        if (this.current?.primaryKey.length === 0)
          throw new InvalidQueryError(`The table ${tableLabel(this.table)} has no primary key. Remove dropPrimary().`);
        return editor.dropPrimary();
      case 'addIndex': {
        const { columns, whereNull = [] } = command.index;
        return editor.addIndex(command.index, this.#columns([columns, whereNull].flat()));
      }
      case 'dropIndex': {
        const { target, unique } = command;
        const indexes = this.current?.indexes.filter((index) => index.unique === unique || index.name === target);
        return editor.dropIndex(this.#find(indexes, target, unique ? 'unique' : 'index').name);
      }
      case 'renameIndex':
        return editor.renameIndex(this.#find(this.current?.indexes, command.from, 'index').name, command.to);
      case 'addForeign':
        return this.#addForeign(command.key);
      case 'dropForeign':
        return this.#dropForeign(this.#find(this.current?.foreignKeys, command.target, 'foreign'));
      case 'addCheck':
        return editor.addCheck(command.check);
      case 'dropCheck': {
        const checks = this.current?.checks.map(({ name }) => ({ name, columns: [] }));
        return editor.dropCheck(this.#find(checks, command.name, 'check').name ?? command.name);
      }
      case 'comment':
        return editor.comment(command.text);
    }
  }

  /** MySQL would invent a value for the rows that are there. */
  async #addColumn(column: ColumnDescription, primary: boolean): Promise<void> {
    const { grammar } = this.engine;
    const isFilled = column.nullable || column.default || column.generated || column.autoIncrement;
    if (!isFilled && (await grammar.read(`select 1 from ${grammar.table(this.table)} limit 1`)).length > 0) {
      throw new InvalidQueryError(
        `The required column ${quoted(column.name)} cannot be added to ${tableLabel(this.table)}, whose rows would have no value for it. ` +
          'Give it a default(), or add it nullable(), fill it and change() it.',
      );
    }
    const keys = this.following.flatMap((command) => (command.kind === 'addForeign' ? command.key : []));
    await this.#editor.addColumn(column, primary, keys);
  }

  /** The engine converts the values that are there by its own rules, and the cast would then read other ones. */
  async #checkWritten(old: ColumnDescription, column: ColumnDescription, type: ColumnType): Promise<void> {
    const { grammar } = this.engine;
    const isAlike = (a: DescribedType, b: DescribedType): boolean =>
      isSameKind(a, b) || (isTextual(a.type) && isTextual(b.type));
    if (!isAlike(old, { type }) || isAlike(old, column)) return;
    const sql = `select 1 from ${grammar.table(this.table)} where ${grammar.quote(old.name)} is not null limit 1`;
    if ((await grammar.read(sql)).length === 0) return;
    throw new InvalidQueryError(
      `change() cannot pass the values of ${quoted(old.name)} through the cast's writeSql. ` +
        "Add a new column and fill it with an update, or use specificType if the engine's own conversion is right.",
    );
  }

  /** Left to themselves, SQLite would refuse, and MySQL would keep a narrower, and so stricter, unique index. */
  async #dropColumn(name: string): Promise<void> {
    this.#columns([name]);
    const { foreignKeys = [], indexes = [], primaryKey = [] } = this.current ?? {};
    for (const key of foreignKeys) if (key.columns.includes(name)) await this.#editor.dropForeign(key);
    for (const { name: index, columns, whereNull, where = '' } of indexes) {
      const isNeeded = columns.includes(name) || whereNull === name || mentions(tokenize(where, {}), name).length > 0;
      if (!isNeeded) continue;
      await this.#keepIndexed(index, name);
      await this.#editor.dropIndex(index);
    }
    if (primaryKey.length > 1 && primaryKey.includes(name)) {
      await this.#keepIndexed(undefined, name);
      await this.#editor.dropPrimary();
    }
    await this.#editor.dropColumn(name);
  }

  /** Gives an index of their own to the foreign keys that only a departing index, or else the primary key, serves. */
  async #keepIndexed(departing: string | undefined, column: string): Promise<void> {
    const table = await describeExisting(this.engine, this.table);
    const leading = table.indexes.find(({ name }) => name === departing)?.columns ?? table.primaryKey;
    const indexes = table.indexes.filter(({ name }) => name !== departing);
    const rest = { ...table, indexes, primaryKey: departing === undefined ? [] : table.primaryKey };
    for (const key of table.foreignKeys) {
      if (key.name === undefined || key.columns.includes(column) || !leadsWith(leading, key.columns)) continue;
      for (const index of indexFor(rest, key)) await this.#editor.addIndex(index, table.columns);
    }
  }

  async #addForeign(key: ForeignKeyDescription): Promise<void> {
    const table = this.current ?? {
      ...this.table,
      columns: [],
      primaryKey: [],
      indexes: [],
      foreignKeys: [],
      checks: [],
    };
    if (this.current) checkForeignKey(table, key);
    await checkTargets(this.engine, [key]);
    await this.#editor.addForeign(key, indexFor(table, key), this.#columns(key.columns));
  }

  async #dropForeign(key: Pick<ForeignKeyDescription, 'name' | 'columns'>): Promise<void> {
    await this.#editor.dropForeign(key);
    const index = this.current?.indexes.find(({ name, unique }) => name === key.name && !unique);
    const isShared = this.current?.foreignKeys.some((other) => other !== key && leadsWith(key.columns, other.columns));
    if (index && !isShared) await this.#editor.dropIndex(index.name);
  }

  /** While pretending, only the columns that this blueprint has declared are known. */
  #columns(names: readonly string[]): ColumnDescription[] {
    if (this.current) return checkColumns(this.current, names);
    const declared = this.preceding.flatMap((command) => ('column' in command ? command.column : []));
    return names.flatMap((name) => declared.findLast((column) => column.name === name) ?? []);
  }

  #find<Item extends { name?: string; columns: readonly string[] }>(
    items: readonly Item[] | undefined,
    target: Target,
    kind: 'index' | 'unique' | 'foreign' | 'check',
  ): Item | { name: string; columns: readonly string[] } {
    const isName = typeof target === 'string';
    const usual = isName ? target : conventionalName(this.engine.grammar.realName(this.table).name, target, kind);
    if (!items) return { name: usual, columns: isName ? [] : target };
    const fitting = items.filter(({ name, columns }) => (isName ? name === target : sameList(columns, target)));
    const found = fitting.find(({ name }) => name === usual) ?? fitting[0];
    if (found) return found;
    const noun = { index: 'index', unique: 'unique index', foreign: 'foreign key', check: 'check' }[kind];
    const wanted = isName ? `called ${quoted(target)}` : `on ${target.map(quoted).join(', ')}`;
    const known = items.flatMap(({ name }) => name ?? []);
    throw new InvalidQueryError(
      `The table ${tableLabel(this.table)} has no ${noun} ${wanted}. ${suggestion(usual, known)}`,
    );
  }
}

/** SQLite would accept a key to what does not exist, and then refuse every write. */
export async function checkTargets(engine: Engine, keys: readonly ForeignKeyDescription[]): Promise<void> {
  if (engine.grammar.executor.pretending) return;
  for (const { table, references } of keys) checkColumns(await describeExisting(engine, table), references);
}
