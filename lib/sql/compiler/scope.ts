import { InvalidQueryError } from '../../errors.js';
import { quoted, suggestion } from '../../support/wording.js';
import { mentions } from '../build.js';
import type { Codec, ColumnType, Field, FieldSet } from '../codec.js';
import type { Dialect, Term } from '../dialect.js';
import { typeInSql } from '../native.js';
import type { Selection } from '../nodes.js';
import type { Output, Wildcard } from '../statement.js';

/** A compiled expression, with all that is known of it. */
export interface Operand extends Term {
  readonly cast?: Codec;
  /** Its name in messages. */
  readonly label?: string;
  /** Set where it is a known column. */
  readonly known?: KnownColumn;
  /** Its name in a result, unless it is given another. */
  readonly name?: string;
  /** Set where it is a column of the query's own model. */
  readonly field?: Field;
}

export interface KnownColumn {
  readonly name: string;
  readonly column: string;
  readonly cast?: Codec;
  readonly type?: ColumnType;
  readonly nullable: boolean;
  readonly origin?: string;
  readonly internal?: boolean;
}

/** A table or subquery of a FROM clause. */
export interface BoundSource {
  /** What the query calls it. */
  readonly name: string;
  /** What the SQL calls it, quoted; empty for raw SQL. */
  readonly qualifier: string;
  /** Its text in the FROM clause. */
  readonly sql: string;
  readonly isTable: boolean;
  readonly model?: FieldSet;
  readonly columns: ReadonlyMap<string, KnownColumn>;
  /** It may have more columns than those known. */
  readonly open: boolean;
  /** An outer join may fill it with nulls. */
  readonly optional: boolean;
}

const NO_SELECTIONS: readonly Selection[] = [];

/** The names that one query can see. */
export class Scope {
  /** The query's own source comes first. */
  readonly sources: BoundSource[] = [];
  readonly aliases = new Map<string, Operand>();
  readonly commonTables = new Map<string, readonly (Output | Wildcard)[]>();
  /** The select list, which shows that a name is a column's as well as an alias. */
  selections: readonly Selection[] = NO_SELECTIONS;
  /** The SQL of each selected column. */
  selected: readonly string[] = [];
  /** Set while HAVING is compiled. An alias then hides a column, and stands as its expression or as its name. */
  having: 'expressions' | 'names' | undefined;

  constructor(
    readonly dialect: Dialect,
    readonly parent: Scope | undefined,
  ) {}

  /** The same names, with another source as the query's own. */
  focusedOn(name: string): Scope {
    const own = this.source(name);
    const focused = new Scope(this.dialect, this);
    focused.sources.push(own);
    return focused;
  }

  /** What a subquery in the FROM clause can see: all but the sources beside it. */
  withoutSources(): Scope {
    const scope = new Scope(this.dialect, this.parent);
    for (const [name, outputs] of this.commonTables) scope.commonTables.set(name, outputs);
    return scope;
  }

  /** The nearest query round this one that reads from something. */
  enclosing(): Scope {
    if (!this.parent) return this;
    return this.parent.sources.length > 0 ? this.parent : this.parent.enclosing();
  }

  commonTable(name: string): readonly (Output | Wildcard)[] | undefined {
    return this.commonTables.get(name) ?? this.parent?.commonTable(name);
  }

  hasQualifier(qualifier: string): boolean {
    return this.sources.some((source) => source.qualifier === qualifier) || !!this.parent?.hasQualifier(qualifier);
  }

  findSource(name: string): BoundSource | undefined {
    return this.sources.find((source) => source.name === name) ?? this.parent?.findSource(name);
  }

  source(name: string | undefined): BoundSource {
    const found = name === undefined ? this.sources[0] : this.findSource(name);
    if (found) return found;
    const names = this.sources.map((source) => source.name);
    throw new InvalidQueryError(`The query has no table ${quoted(name)}. ${suggestion(name ?? '', names)}`);
  }

  /** Looks up a name as the user wrote it: `column`, `table.column` or an alias. */
  resolve(name: string): Operand {
    const [own] = this.sources;
    const known = own?.columns.get(name);
    if (known) return this.column(own, known);
    const aliased = this.aliases.get(name);
    if (aliased && !this.#isColumn(name)) return aliased;
    return this.#qualified(name) ?? this.#unqualified(name);
  }

  column(source: BoundSource, known: KnownColumn): Operand {
    const column = this.dialect.quote(known.column);
    return {
      sql: source.qualifier ? `${source.qualifier}.${column}` : column,
      type: typeInSql(known.cast, this.dialect, known.type),
      nullable: known.nullable || source.optional,
      table: source.isTable ? source.sql : undefined,
      cast: known.cast,
      label: `${source.model?.name ?? source.name}.${known.name}`,
      known,
      name: known.name,
      field: source === this.sources[0] ? source.model?.fieldsByName.get(known.name) : undefined,
    };
  }

  /** Looks up a name in one source. */
  within(source: BoundSource, name: string): Operand {
    const known = source.columns.get(name) ?? byOrigin(source, name);
    if (known) return this.column(source, known);
    if (source.open) return this.column(source, undeclared(name));
    throw unknownColumn(name, source, []);
  }

  /** A plain table's columns are unknown, but `sum(votes) as votes` gives one away, and so may a function's own name. */
  #isColumn(name: string): boolean {
    if (this.sources.some((source) => source.columns.has(name))) return true;
    const isHint = (item: Selection): boolean =>
      item.kind === 'one' &&
      (mentions(item.expr, name) || (!item.alias && item.expr.kind === 'call' && item.expr.name === name));
    return !!this.sources[0]?.open && this.selections.some(isHint);
  }

  #qualified(name: string): Operand | undefined {
    // A table may be given with its schema, and an embedded column has a dot of its own.
    for (let start = 0, dot = name.indexOf('.'); dot !== -1; start = dot + 1, dot = name.indexOf('.', start)) {
      const source = this.findSource(name.slice(start, dot));
      if (source) return this.within(source, name.slice(dot + 1));
    }
    return undefined;
  }

  #unqualified(name: string): Operand {
    const [own] = this.sources;
    const holders = this.sources.filter(
      (source) => source.columns.has(name) || (!source.model && byOrigin(source, name)),
    );
    if (holders.length === 1) return this.within(holders[0], name);
    if (holders.length > 1) {
      const choices = holders.map((source) => quoted(`${source.name}.${name}`)).join(' or ');
      throw new InvalidQueryError(`Several joined tables have a column ${quoted(name)}. Write ${choices}.`);
    }
    const isUnchecked = !own || own.open || (!own.model && this.sources.some((source) => source.open));
    if (!isUnchecked && !(name.includes('.') && this.findSource(''))) {
      const aliases = [...this.aliases.keys()].filter((alias) => !alias.startsWith('relata_'));
      throw unknownColumn(name, own, aliases, this.sources.find((source) => source.open)?.name);
    }
    const path = name.split('.');
    const known = undeclared(path[path.length - 1]);
    return {
      sql: path.map((part) => this.dialect.quote(part)).join('.'),
      nullable: known.nullable || this.sources.some((source) => source.optional),
      label: name,
      known,
      name: known.name,
    };
  }
}

/** Nothing is known of such a column but the convention that `id` is a key, and so never null. */
function undeclared(name: string): KnownColumn {
  return { name, column: name, nullable: name !== 'id' };
}

/** A model's subquery names its columns by property, but a table query may ask for them by column. */
function byOrigin(source: BoundSource, name: string): KnownColumn | undefined {
  return [...source.columns.values()].find((known) => known.origin === name);
}

function unknownColumn(name: string, source: BoundSource, aliases: string[], joined?: string): InvalidQueryError {
  const subject = source.model?.name ?? `The subquery ${quoted(source.name)}`;
  const problem = source.model?.fieldsByName.has(name)
    ? `The query that this one reads from does not select ${subject}.${name}. Add it to that query's select.`
    : `${subject} has no column ${quoted(name)}. ${suggestion(name, [...source.columns.keys(), ...aliases])}`;
  const hint = joined ? ` A joined table's column needs that table's name: ${quoted(`${joined}.${name}`)}.` : '';
  return new InvalidQueryError(problem + hint);
}
