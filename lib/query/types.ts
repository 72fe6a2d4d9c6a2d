import type { DateTime } from 'luxon';
import type { Expression } from './expression.js';
import type { AttributeName } from './property-types.js';
import type { Subquery } from './state.js';

/**
 * What sets table queries and model queries apart in types. A member that mentions `this['columns']` or `this['row']`
 * is a function of them, which `Typed` applies.
 */
export interface QueryKind {
  columns: unknown;
  row: unknown;
  /** The query with these columns and this row. */
  query: unknown;
  /** The row of a subquery, and the query that reads from it. */
  source: unknown;
  over: unknown;
  /** Several rows. */
  list: unknown;
  /** The row, less all of its columns. */
  bare: unknown;
  /** What `*` selects. */
  own: unknown;
  /** A row to insert. */
  input: unknown;
  key: unknown;
  insertedKey: unknown;
  /** What a callback that builds a subquery starts from. */
  blank: unknown;
  /** What may name a cast in `withCasts`, and the types of those given by name. */
  castNames: unknown;
}

export type Typed<Kind extends QueryKind, Member extends keyof QueryKind, Columns, Row> = (Kind & {
  columns: Columns;
  row: Row;
})[Member];

/** A column of `Columns`, perhaps with its table's name. */
export type ColumnName<Columns> = (keyof Columns & string) | `${string}.${keyof Columns & string}`;

/** The type of the column `Name`. */
export type ColumnValue<Columns, Name> = Name extends keyof Columns
  ? Columns[Name]
  : Name extends `${string}.${infer Rest}`
    ? ColumnValue<Columns, Rest>
    : unknown;

declare const COLUMN: unique symbol;

/** Stands for a column's type in an expression, until the expression meets its query. */
export interface ValueOfColumn<Name> {
  readonly [COLUMN]: { value: Name };
}

/** Stands for null if the column is nullable. */
export interface NullOfColumn<Name> {
  readonly [COLUMN]: { null: Name };
}

type Resolved<Columns, Value> =
  Value extends ValueOfColumn<infer Name>
    ? Exclude<ColumnValue<Columns, Name>, null | undefined>
    : Value extends NullOfColumn<infer Name>
      ? Extract<ColumnValue<Columns, Name>, null>
      : Value;

/** An expression over `Columns`. */
export type Computed<Columns> = Expression<unknown, string, ColumnName<Columns>>;

/** Whatever has a value in each row: a column, an expression or a subquery. */
export type Subject<Columns> = ColumnName<Columns> | Computed<Columns> | Subquery;

/** The type of a subject. */
export type SubjectValue<Columns, S> = S extends string
  ? ColumnValue<Columns, S>
  : S extends Expression<infer Value, string, unknown>
    ? Resolved<Columns, Value>
    : unknown;

/** What a column of type `Value` takes: its own type, and those that convert to it without loss. */
export type Accepted<Value> = unknown extends Value
  ? NonNullable<unknown> | null
  : Value extends { readonly isLuxonDateTime?: boolean; toISODate(): unknown }
    ? DateTime | Date | string
    : Value extends bigint
      ? bigint | number
      : Exclude<Value, undefined>;

/** A subquery, or a callback that builds one. */
export type QueryArgument<Kind extends QueryKind, Row = unknown> =
  Subquery<Row> | ((query: Kind['blank']) => Subquery<Row>);

/** What a subject can be compared with. The `infer` keeps the compiler from trying every column first. */
export type Comparand<Columns, S> = [S] extends [infer Given]
  ? Accepted<SubjectValue<Columns, Given>> | Computed<Columns> | Subquery
  : never;

type PatternOperator = 'like' | 'not like' | 'ilike' | 'not ilike';

type EngineOperator =
  | ('glob' | 'not glob' | 'match' | 'is' | 'is not')
  | ('~' | '~*' | '!~' | '!~*' | '@>' | '<@' | '&&' | '?' | '?|' | '?&' | '@@')
  | ('similar to' | 'not similar to' | 'is distinct from' | 'is not distinct from')
  | ('<=>' | 'regexp' | 'not regexp' | 'rlike' | 'not rlike' | 'sounds like');

/** An operator that compares two values of one type. */
export type Comparison = '=' | '!=' | '<>' | '<' | '<=' | '>' | '>=';

/** A portable operator, or one of an engine's own. */
export type Operator = Comparison | PatternOperator | EngineOperator;

/** What may follow an operator. */
export type OperandAfter<Op, Columns, S> = Op extends Comparison
  ? Comparand<Columns, S>
  : Op extends PatternOperator
    ? string | Computed<Columns> | Subquery
    : NonNullable<unknown> | null;

/** How a condition joins those before it. */
export type Connective = 'and' | 'or';

/** A sort direction. */
export type Direction = 'asc' | 'desc' | 'ASC' | 'DESC';

/** Columns and the values that they must equal. */
export type Equalities<Columns> = {
  readonly [Name in keyof Columns]?: Accepted<Columns[Name]> | Computed<Columns> | Subquery;
} & { readonly [Name in `${string}.${string}`]?: unknown };

type ListItem<Columns, Name> = Name extends string
  ? | readonly [Name, Comparand<Columns, Name>]
    | readonly [Name, Comparison, Comparand<Columns, Name>, Connective?]
    | readonly [Name, PatternOperator | EngineOperator, NonNullable<unknown> | null, Connective?]
  : never;

/** Conditions as a list, such as `[['name', 'Jo'], ['votes', '>', 50, 'or']]`. */
export type ConditionList<Columns> = readonly ListItem<Columns, ColumnName<Columns>>[];

/** A column of this query, or with its table's name, of an enclosing one. */
export type AnyColumn<Columns> = (keyof Columns & string) | `${string}.${string}` | Computed<Columns>;

/** Comparisons of columns as a list. */
export type ColumnPairs<Columns> = readonly (
  | readonly [AnyColumn<Columns>, AnyColumn<Columns>]
  | readonly [AnyColumn<Columns>, Operator, AnyColumn<Columns>, Connective?]
)[];

/** Raw SQL: text with `?` marks, or an expression. */
export type RawSql = string | Expression<unknown, string, string>;

/** What `select` takes. */
export type Selectable<Columns> =
  ColumnName<Columns> | `${ColumnName<Columns>} as ${string}` | '*' | `${string}.*` | Computed<Columns>;

/** The arguments of `select`. */
export type SelectList<Columns> = readonly (Selectable<Columns> | readonly Selectable<Columns>[])[];

/** Each selection among the arguments of `select`. */
export type Listed<List extends readonly unknown[]> = List extends readonly [] ? '*' : Unlisted<List[number]>;

type Unlisted<Item> = Item extends readonly unknown[] ? Item[number] : Item;

type LastPart<Name> = Name extends `${string}.${infer Rest}` ? LastPart<Rest> : Name;

type AliasOf<S> = S extends `${string} as ${infer Alias}`
  ? Alias
  : S extends Expression<unknown, infer Name, unknown>
    ? string extends Name
      ? never
      : Name
    : never;

type SelectedName<S> = S extends `${string} as ${string}` | Expression<unknown, string, unknown>
  ? AliasOf<S>
  : S extends `${string}*`
    ? never
    : LastPart<S>;

type SelectedValue<Columns, S> = S extends `${infer Name} as ${string}`
  ? ColumnValue<Columns, Name>
  : SubjectValue<Columns, S>;

/** The columns that the selections `S` put in a row. */
export type Selected<Columns, Own, S> = ([Extract<S, `${string}*`>] extends [never] ? unknown : Own) & {
  [Item in S as SelectedName<Item> & string]: SelectedValue<Columns, Item>;
};

/** `Columns`, and the aliases among the selections `S`. */
export type WithAliases<Columns, S> = [AliasOf<S>] extends [never]
  ? Columns
  : Columns & { [Item in S as AliasOf<Item>]: SelectedValue<Columns, Item> };

type Word<Text> = Text extends `${infer First}${',' | ' ' | '\n'}${string}` ? Word<First> : Text;

type RawAlias<Text> = Text extends `${string} as ${infer Rest}`
  ? Exclude<Word<Rest>, `${string}${'(' | ')' | ',' | ' '}${string}`> | RawAlias<Rest>
  : never;

/** The aliases that stand in raw SQL, unless `Given` lists them with their types. */
export type RawColumns<Text, Given> = unknown extends Given ? { [Name in RawAlias<Text> & string]: unknown } : Given;

/** One object type in place of an intersection, which reads better in messages. */
export type Flat<T> = { [Name in keyof T]: T[Name] } & unknown;

/** The attributes of a model, or the columns of a row. */
export type ColumnsOfRow<Row> = { [Name in AttributeName<Row>]: Row[Name] };

/** A table's name, perhaps with an alias, or a model class. */
export type JoinTarget = string | (abstract new () => object);

type TableAlias<Name> = Name extends `${string} as ${infer Alias}` ? Alias : LastPart<Name>;

/** `Columns` with those of `Row`, under the name `Table`. `Missing` is null after an outer join. */
export type WithTable<Columns, Table extends string, Row, Missing = never> = string extends keyof Columns
  ? Columns
  : string extends keyof Row
    ? Columns & { [Name in `${Table}.${string}`]: unknown }
    : Columns & { [Name in Exclude<keyof Row, keyof Columns>]: Row[Name] | Missing } & {
        [Name in keyof Row & string as string extends Table ? never : `${Table}.${Name}`]: Row[Name] | Missing;
      };

/** `Columns` after a join. A plain table's columns go unchecked, and need its name before them. */
export type Joined<Columns, Target, Missing = never> = Target extends abstract new () => infer Model
  ? WithTable<Columns, string, ColumnsOfRow<Model>, Missing>
  : WithTable<Columns, TableAlias<Target> & string, Record<string, unknown>>;

/** New values for some columns. */
export type Changes<Own, Columns> = {
  readonly [Name in keyof Own]?: Accepted<Own[Name]> | Computed<Columns> | Subquery;
};

declare const CAST_VALUE: unique symbol;

/** Marks a column decorator or a cast with the type of its values. It exists only in types. */
export interface Casting<Value> {
  readonly [CAST_VALUE]?: { value: Value };
}

/** The types that `withCasts` gives. */
export type CastValues<Casts, Names> = {
  -readonly [Name in keyof Casts]: Casts[Name] extends keyof Names
    ? Names[Casts[Name]]
    : Casts[Name] extends { read(stored: never): infer Value }
      ? Value
      : Casts[Name] extends Casting<infer Value>
        ? Value
        : unknown;
};

/** `Row` with other types for some columns. */
export type Retyped<Row, Values> = string extends keyof Row ? Row & Values : Omit<Row, keyof Values> & Values;
