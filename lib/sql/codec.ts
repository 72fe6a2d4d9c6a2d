import type { ValidationIssue } from '../errors.js';

/** A value as it passes to and from any driver. Integers are numbers while they are safe, and bigints beyond. */
export type SqlValue = string | number | bigint | boolean | Uint8Array | null;

/** A value that the database holds. */
export type StoredValue = NonNullable<SqlValue>;

/** A column's type, apart from any engine. Each dialect has its own SQL for it. */
export type ColumnType =
  | { readonly kind: 'integer'; readonly bytes: 1 | 2 | 3 | 4 | 8 }
  | { readonly kind: 'decimal'; readonly precision: number; readonly scale: number }
  | { readonly kind: 'string'; readonly length: number }
  | {
      readonly kind: 'float' | 'text' | 'uuid' | 'boolean' | 'dateTime' | 'date' | 'time' | 'json' | 'binary';
    };

/** Thrown by a cast, which does not know its column. The caller adds that, and picks the public error class. */
export class ValueFault extends Error {
  /** Paths are relative to the value. A message continues the column's name: "must be a whole number". */
  readonly issues: readonly ValidationIssue[];

  constructor(fault: string | readonly ValidationIssue[]) {
    const issues = typeof fault === 'string' ? [{ path: [], message: fault }] : fault;
    super(issues.map(({ path, message }) => [path.join('.'), message].join(' ').trim()).join('; '));
    this.issues = issues;
  }
}

/** Puts SQL round that of a value. */
export type Wrapper = (sql: string) => string;

/** How one engine keeps a cast's values, where that is not as the cast's `type`. */
export interface NativeType {
  readonly sqlType?: string;
  readonly read?: Wrapper;
  readonly write?: Wrapper;
}

/** A cast may come from another copy of Relata. */
export const NATIVE: unique symbol = Symbol.for('relata.native');

/** The part of a cast that queries need. Null never reaches it, and it throws only `ValueFault`. */
export interface Codec<T = unknown> {
  readonly type: ColumnType;
  /** @internal By the name of the dialect. */
  readonly [NATIVE]?: Readonly<Record<string, NativeType | undefined>>;
  /** Its values stay out of messages. */
  readonly isHidden?: boolean;
  /** Turns what any driver returned into the program's value. Lengths, ranges and rules do not apply. */
  read(stored: StoredValue): T;
  /** Encodes a value that the column is compared with. It need not fit the column, and is never rounded. */
  operand(input: unknown): StoredValue;
}

/** A column that a model declares. */
export interface Field {
  /** What queries call it. */
  readonly name: string;
  /** What the database calls it. */
  readonly column: string;
  readonly cast: Codec;
  readonly nullable: boolean;
}

/** The columns of a model, for a query to check names against. */
export interface FieldSet {
  /** The model's name, for messages. */
  readonly name: string;
  readonly fields: readonly Field[];
  readonly fieldsByName: ReadonlyMap<string, Field>;
  readonly key: readonly Field[];
  /** The key that the database generates. */
  readonly id?: Field;
}
