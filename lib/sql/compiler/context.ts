import { InvalidQueryError } from '../../errors.js';
import { ValueFault } from '../codec.js';
import type { Codec, SqlValue } from '../codec.js';
import type { Dialect, RowBinder, TableName } from '../dialect.js';
import type { Condition, SelectNode, TableSource } from '../nodes.js';
import type { Output, Statement, Wildcard } from '../statement.js';
import { encodePlain, storedIdentity } from '../values.js';
import type { Scope } from './scope.js';

export interface CompileOptions {
  readonly dialect: Dialect;
  /** Goes before every table's name. */
  readonly prefix: string;
  /** Writes values into the text: for a person to read, or for the database to store, as in a view. */
  readonly inline?: 'display' | 'standalone';
  /** The statement has a deadline. */
  readonly timed?: boolean;
}

export interface CompiledSelect {
  readonly sql: string;
  readonly outputs: readonly (Output | Wildcard)[];
}

/** The compilers call each other through this, since their files cannot import each other in a circle. */
export interface Recursion {
  select(context: Context, node: SelectNode, parent: Scope | undefined): CompiledSelect;
  condition(context: Context, condition: Condition, scope: Scope): string;
}

/** Encloses a value's number in the text. Names and raw SQL that hold this character are refused. */
export const MARK = '\0';
const ROWS = 'rows';

/** Rows without expressions. An undefined cell takes its column's default. */
export type PlainRows = readonly (readonly (SqlValue | undefined)[])[];

/**
 * The state of one compilation. Values stand in the text as numbered marks until `finish`, so clauses can be compiled
 * in any order, and a piece of SQL can be used twice.
 */
export class Context implements RowBinder {
  readonly dialect: Dialect;
  readonly standalone: boolean;
  oneOff = false;
  locks = false;
  /** A change reads what it writes, which this engine can do only by way of the table's key. */
  wantsKey = false;
  /** A condition that no row meets. */
  never = '1 = 0';
  /** How many `not`s stand round the condition at hand. */
  negations = 0;
  /** Every table that was read, once for each time. */
  readonly tablesRead: string[] = [];
  readonly #values: SqlValue[] = [];
  #rows: PlainRows = [];
  /** The marks of `bindRaw`, and whether an operator stands beside each. */
  #loose: Map<number, boolean> | undefined;

  constructor(
    readonly options: CompileOptions,
    readonly recurse: Recursion,
  ) {
    this.dialect = options.dialect;
    this.standalone = options.inline === 'standalone';
  }

  bind(value: SqlValue): string {
    return MARK + (this.#values.push(value) - 1) + MARK;
  }

  /** Binds a value of raw SQL. */
  bindRaw(value: SqlValue, isOperand: boolean): string {
    const isWide = (typeof value === 'number' || typeof value === 'bigint') && (Number(value) | 0) !== Number(value);
    if (isWide && this.dialect.numbered) (this.#loose ??= new Map()).set(this.#values.length, isOperand);
    return this.bind(value);
  }

  /** Rows as one mark, since a mark for each value would cost more than the statement. */
  bindRows(rows: PlainRows): string {
    this.#rows = rows;
    return MARK + ROWS + MARK;
  }

  markOneOff(): void {
    this.oneOff = true;
  }

  /** Whether two pieces of SQL have the same text and values, apart from parentheses round them. */
  isSame(a: string, b: string): boolean {
    const [first, second] = [a.trim(), b.trim()].sort((x, y) => x.split('(').length - y.split('(').length);
    const pieces = second.split(MARK);
    return [first, `(${first})`].some((text) => {
      const others = text.split(MARK);
      const matches = (piece: string, at: number): boolean =>
        at % 2 === 0 ? piece === others[at] : this.#identity(piece) === this.#identity(others[at]);
      return others.length === pieces.length && pieces.every(matches);
    });
  }

  /** `text`, with the marks of `part` wherever it has the same SQL and values. */
  sharing(text: string, part: string): string {
    const [pieces, own] = [text.split(MARK), part.trim().split(MARK)];
    const last = own.length - 1;
    if (own.every((piece, at) => at % 2 === 1 || /^[\s()]*$/.test(piece))) return text;
    const matches = (piece: string, at: number): boolean => {
      if (at % 2 === 1) return this.#identity(piece) === this.#identity(own[at]);
      if (at === last) return piece.startsWith(own[at]);
      // `n / ?` is not the end of `mean / ?`.
      return at > 0 ? piece === own[at] : piece.endsWith(own[0]) && !/[\w".]/.test(piece.at(-own[0].length - 1) ?? '');
    };
    for (let start = 0; start + last < pieces.length; start += 2) {
      if (own.every((_, at) => matches(pieces[start + at], at)))
        for (let at = 1; at < last; at += 2) pieces[start + at] = own[at];
    }
    return pieces.join(MARK);
  }

  /** Turns the marks into the engine's placeholders, and lists the values in their order. */
  finish(text: string, isRead = false): Pick<Statement, 'sql' | 'bindings' | 'looseNumbers'> {
    const { dialect } = this;
    const pieces = text.split(MARK);
    const bindings: SqlValue[] = [];
    const numbered: string[] = [];
    const placeholder = (value: SqlValue | undefined): string => {
      if (value === undefined) return 'default';
      if (this.options.inline) return dialect.literal(value);
      const position = bindings.push(value);
      return dialect.numbered ? dialect.numbered(position) : '?';
    };
    for (let at = 1; at < pieces.length; at += 2) {
      const index = Number(pieces[at]);
      if (pieces[at] === ROWS) pieces[at] = this.#plainRows(bindings) ?? rowsText(this.#rows, placeholder);
      else if (dialect.numbered) pieces[at] = numbered[index] ??= placeholder(this.#values[index]);
      else pieces[at] = placeholder(this.#values[index]);
    }
    // A number that a write stores as it is must fit its column, or it would be rounded.
    const looseNumbers =
      this.#loose &&
      [...this.#loose].flatMap(([index, isOperand]) =>
        (isRead || isOperand) && numbered[index] ? Number(numbered[index].slice(1)) - 1 : [],
      );
    return { sql: pieces.join(''), bindings, looseNumbers };
  }

  #identity(mark: string): unknown {
    return storedIdentity([this.#values[Number(mark)]]);
  }

  /** Where every row has the same text, that is written only once. */
  #plainRows(bindings: SqlValue[]): string | undefined {
    const rows = this.#rows;
    if (this.options.inline || this.dialect.numbered || rows.some((row) => row.includes(undefined))) return undefined;
    for (const row of rows) for (const value of row) bindings.push(value as SqlValue);
    const marks = `(${rows[0].map(() => '?').join(', ')})`;
    return marks + `, ${marks}`.repeat(rows.length - 1);
  }
}

function rowsText(rows: PlainRows, placeholder: (value: SqlValue | undefined) => string): string {
  let text = '';
  for (const row of rows) {
    for (let at = 0; at < row.length; at++) text += (at > 0 ? ', ' : text === '' ? '(' : '), (') + placeholder(row[at]);
  }
  return `${text})`;
}

/** A table's name in the database. */
export function realName(
  { table, schema, optionalSchema }: TableSource,
  { dialect, prefix }: CompileOptions,
): TableName {
  const ignoresSchema = optionalSchema && !dialect.capabilities.schemas;
  return { schema: ignoresSchema ? undefined : schema, name: prefix + table };
}

/** Encodes a value that is compared with `subject`, through its cast if it has one. */
export function encodeOperand(
  value: unknown,
  subject: { readonly cast?: Codec; readonly label?: string },
  encode: (value: unknown) => SqlValue = encodePlain,
): SqlValue {
  try {
    return subject.cast && value !== null && value !== undefined ? subject.cast.operand(value) : encode(value);
  } catch (error) {
    if (!(error instanceof ValueFault)) throw error;
    throw new InvalidQueryError(`${subject.label ? `The value for ${subject.label}` : 'A value'} ${error.message}.`);
  }
}
