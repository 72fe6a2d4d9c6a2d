import type { Codec, ColumnType, Field, SqlValue } from './codec.js';

/** Builds something from the parts of an instant in UTC. Undefined where it cannot. */
export type InstantMaker<T> = (
  year: number,
  month: number,
  day: number,
  hour: number,
  minute: number,
  second: number,
  millisecond: number,
) => T | undefined;

/**
 * How a column sorts, where that is not how it compares with its own value: by the number behind it, as an enum does,
 * by its start alone, as long text does, or by more digits than its text has.
 */
export type SortKind = 'ordinal' | 'prefix' | 'decimal' | 'float' | 'computed' | undefined;

/** SQL that is ready for a driver. */
export interface Statement {
  readonly sql: string;
  readonly bindings: readonly SqlValue[];
  /** Only a `read` may go to a replica, or run twice. */
  readonly effect: 'read' | 'write' | 'schema';
  /** The result must name its columns. */
  readonly needsNames?: boolean;
  /** The result must say how its columns sort. */
  readonly needsSortKinds?: boolean;
  /** How many columns a select gives, where its text fixes that. */
  readonly width?: number;
  /** By column. A driver that is sent an instant in parts may put what these make of it in the row, in place of its text. */
  readonly instants?: readonly (InstantMaker<object> | undefined)[];
  /** Which bindings are numbers of raw SQL that need not fit the integer type of what stands beside them. */
  readonly looseNumbers?: readonly number[];
  /** It gives one row at most. */
  readonly single?: boolean;
  /** The text is unlikely to come again, so it is not worth a place in a statement cache. */
  readonly oneOff?: boolean;
  /** What an insert does with rows that are there already. */
  readonly onConflict?: 'ignore' | 'update';
  /** The rows of a bulk load, in the engine's own format. */
  readonly payload?: string;
}

/** One column of a result. */
export interface Output {
  readonly name: string;
  readonly cast?: Codec;
  readonly type?: ColumnType;
  readonly nullable: boolean;
  /** Set where this is a column of the query's own model. */
  readonly field?: Field;
  /** The column's name in its table, where that differs from `name`. */
  readonly origin?: string;
  readonly internal?: boolean;
}

/** Columns that only the database can list, as for `*`. Some of them may be known by name. */
export interface Wildcard {
  readonly known: readonly Output[];
}

/** A statement, and what is known of its result. */
export interface CompiledStatement extends Statement {
  readonly outputs: readonly (Output | Wildcard)[];
}

/** A statement without values that is run once. */
export function plainStatement(sql: string, effect: Statement['effect'] = 'write'): Statement {
  return { sql, bindings: [], effect, oneOff: true };
}

export function isWildcard(output: Output | Wildcard): output is Wildcard {
  return 'known' in output;
}

/** The outputs that are known by name. */
export function knownOutputs(outputs: readonly (Output | Wildcard)[]): Output[] {
  return outputs.flatMap((output) => (isWildcard(output) ? output.known : output));
}

/** One output for each column of a result, given the names that the driver reported. */
export function alignOutputs(outputs: readonly (Output | Wildcard)[], names: readonly string[]): readonly Output[] {
  const first = outputs.findIndex(isWildcard);
  if (first === -1) return outputs as readonly Output[];
  const last = outputs.findLastIndex(isWildcard);
  const head = outputs.slice(0, first) as Output[];
  const tail = outputs.slice(last + 1) as Output[];
  const known = knownOutputs(outputs.slice(first, last + 1));
  const middle = names
    .slice(head.length, names.length - tail.length)
    .map((name) => known.find((output) => output.name === name) ?? { name, nullable: true });
  return [...head, ...middle, ...tail];
}
