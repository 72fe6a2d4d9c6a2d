import type { Codec, Field, FieldSet, SqlValue } from './codec.js';

/** The portable SQL functions. */
export type FunctionName =
  AggregateName | DatePart | 'coalesce' | 'lower' | 'upper' | 'length' | 'trim' | 'concat' | 'abs' | 'round';
export type AggregateName = 'count' | 'countDistinct' | 'sum' | 'avg' | 'min' | 'max';
export type DatePart = 'date' | 'time' | 'year' | 'month' | 'day';

/** Keys and indexes that lead into a JSON value. */
export type JsonPath = readonly (string | number)[];

/**
 * Something that has a value. Names and values stay as they were given until the tree is compiled: only then are all
 * of a query's tables known, and with them each name's column and cast.
 */
export type Expr =
  | { readonly kind: 'name'; readonly name: string }
  /** A name as the result has it, where a selected alias hides a column. */
  | { readonly kind: 'output'; readonly name: string }
  /** A column of the source called `source`, or else of the query's own. */
  | {
      readonly kind: 'column';
      readonly column: string;
      readonly source?: string;
      readonly cast?: Codec;
      readonly nullable?: boolean;
    }
  | { readonly kind: 'field'; readonly field: Field; readonly source?: string }
  /** An expression of the enclosing query. */
  | { readonly kind: 'outer'; readonly expr: Expr }
  | { readonly kind: 'value'; readonly value: unknown }
  /** A value that is encoded already. With `isRead`, the expression that it is compared with gave it, `unwrapped`. */
  | { readonly kind: 'stored'; readonly value: SqlValue; readonly isRead?: boolean }
  /** The text of a JSON value that is to be stored. */
  | { readonly kind: 'document'; readonly text: string }
  | RawExpr
  | { readonly kind: 'call'; readonly name: FunctionName; readonly args: readonly Expr[] }
  | { readonly kind: 'subquery'; readonly select: SelectNode }
  | { readonly kind: 'test'; readonly condition: Condition }
  | { readonly kind: 'rowNumber'; readonly partition: readonly Expr[]; readonly orders: readonly Order[] }
  /** A quotient as a float, which is null when the divisor is zero. */
  | { readonly kind: 'ratio'; readonly dividend: Expr; readonly divisor: Expr }
  | { readonly kind: 'add'; readonly left: Expr; readonly amount: Expr; readonly subtract?: boolean };

/** SQL text with `?` marks, or the pieces of a template, and what goes in between. */
export interface RawExpr {
  readonly kind: 'raw';
  readonly text: string | readonly string[];
  readonly args: readonly Expr[];
}

export type Condition =
  | { readonly kind: 'compare'; readonly left: Expr; readonly operator: string; readonly right: Expr }
  | { readonly kind: 'null'; readonly expr: Expr }
  | { readonly kind: 'between'; readonly expr: Expr; readonly low: Expr; readonly high: Expr }
  | { readonly kind: 'in'; readonly expr: Expr; readonly values: readonly unknown[]; readonly encoded?: boolean }
  | { readonly kind: 'inQuery'; readonly expr: Expr; readonly set: Expr }
  | { readonly kind: 'inRows'; readonly columns: readonly Expr[]; readonly rows: readonly (readonly SqlValue[])[] }
  | { readonly kind: 'exists'; readonly select: SelectNode }
  | {
      readonly kind: 'json';
      readonly expr: Expr;
      readonly path: JsonPath;
      readonly operator: string;
      readonly value: string | number | boolean | null;
    }
  | { readonly kind: 'jsonContains'; readonly expr: Expr; readonly path: JsonPath; readonly json: string }
  | { readonly kind: 'truth'; readonly expr: Expr }
  | { readonly kind: 'not'; readonly condition: Condition }
  /** In parentheses. With `source`, bare names are that source's columns. An empty group says nothing. */
  | { readonly kind: 'group'; readonly clauses: readonly Clause[]; readonly source?: string };

/** A condition, and how it joins those before it. */
export interface Clause {
  readonly or: boolean;
  readonly condition: Condition;
}

export interface TableSource {
  readonly kind: 'table';
  readonly table: string;
  readonly schema?: string;
  /** The schema comes from a model's options, so an engine without schemas ignores it. */
  readonly optionalSchema?: boolean;
  readonly alias?: string;
  readonly model?: FieldSet;
  /** For a table without a model: the casts of the columns that are known, for what is written to them. */
  readonly casts?: ReadonlyMap<string, Codec>;
}

export type Source =
  | TableSource
  | { readonly kind: 'select'; readonly select: SelectNode; readonly alias: string; readonly model?: FieldSet }
  | { readonly kind: 'raw'; readonly raw: RawExpr; readonly model?: FieldSet }
  /** Given rows as a table: `ROW_INDEX` counts them from 0, and `rowColumn(n)` is typed as `like[n]`. */
  | {
      readonly kind: 'rows';
      readonly rows: readonly (readonly SqlValue[])[];
      readonly like: readonly Expr[];
      readonly alias: string;
    };

export const ROW_INDEX = 'relata_index';

export function rowColumn(position: number): string {
  return `relata_${position}`;
}

export interface Join {
  readonly type: 'inner' | 'left' | 'right' | 'full' | 'cross';
  readonly source: Source;
  readonly on: readonly Clause[];
}

export type Selection =
  /** Every column of one source; without `source`, of the model, or else of all tables. */
  | { readonly kind: 'all'; readonly source?: string }
  /** `internal` ones serve Relata itself, and stay out of results. `unwrapped` ones skip their cast's `readSql`. */
  | {
      readonly kind: 'one';
      readonly expr: Expr;
      readonly alias?: string;
      readonly internal?: boolean;
      readonly unwrapped?: boolean;
    };

export interface Order {
  readonly expr: Expr | 'random';
  /** Absent for raw SQL, which names its own direction. */
  readonly direction?: 'asc' | 'desc';
  /** The caller knows that there are no nulls to place. */
  readonly neverNull?: boolean;
}

export interface Lock {
  readonly mode: 'update' | 'share';
  readonly wait?: 'skip locked' | 'nowait';
}

export interface CommonTable {
  readonly name: string;
  readonly select: SelectNode;
  readonly recursive: boolean;
}

export interface SelectNode {
  readonly kind: 'select';
  readonly ctes: readonly CommonTable[];
  readonly distinct: boolean;
  /** Empty means every column. */
  readonly selections: readonly Selection[];
  readonly casts: ReadonlyMap<string, Codec> | undefined;
  readonly from: Source | undefined;
  readonly joins: readonly Join[];
  readonly where: readonly Clause[];
  readonly groups: readonly Expr[];
  readonly having: readonly Clause[];
  readonly orders: readonly Order[];
  readonly limit: number | undefined;
  readonly offset: number | undefined;
  readonly lock: Lock | undefined;
  /** Further queries whose rows are added. The clauses above belong to the first query alone. */
  readonly unions: readonly { readonly all: boolean; readonly select: SelectNode }[];
  /** It refers to the enclosing query, so its own tables must not hide that query's. */
  readonly correlated: boolean;
}

/** A value to insert; undefined takes the column's default. */
export type Cell = SqlValue | Expr | undefined;

export type Conflict =
  | { readonly action: 'ignore' }
  | {
      readonly action: 'update';
      readonly uniqueBy: readonly string[];
      readonly update: readonly string[];
      /** Columns that count the updates of their row. */
      readonly bump: readonly string[];
      /** The unique index covers only the rows in which this column is null. */
      readonly whereNull?: string;
      /** A row that is there already may change only if it meets these. */
      readonly within?: readonly Clause[];
    };

/** Unlike the rest of the tree, this speaks the database's column names. */
export interface InsertNode {
  readonly kind: 'insert';
  readonly table: TableSource;
  readonly columns: readonly string[];
  readonly rows: readonly (readonly Cell[])[] | SelectNode;
  readonly conflict?: Conflict;
  readonly returning?: readonly string[];
}

export interface Assignment {
  readonly column: string;
  readonly value: Expr;
}

/** Changes the rows that `target` selects. `key` names the columns that tell them apart, where that is needed. */
export type ChangeNode = { readonly target: SelectNode; readonly key?: readonly string[] } & (
  { readonly kind: 'update'; readonly set: readonly Assignment[] } | { readonly kind: 'delete' }
);

/** Gives each row its own values. A row holds the values of `match`, then those of `set`. */
export interface UpdateEachNode {
  readonly kind: 'updateEach';
  readonly table: TableSource;
  readonly match: readonly Field[];
  readonly set: readonly Field[];
  readonly rows: readonly (readonly SqlValue[])[];
}

export type StatementNode = SelectNode | InsertNode | ChangeNode | UpdateEachNode | RawExpr;
