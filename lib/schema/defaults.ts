import type { Cast } from '../casts/index.js';
import type { Executor } from '../connection/executor.js';
import { DefinitionError } from '../errors.js';
import { Expression, rawExpr } from '../query/expression.js';
import { ValueFault } from '../sql/codec.js';
import type { ColumnType, StoredValue } from '../sql/codec.js';
import { compile } from '../sql/compiler/index.js';
import type { CompileOptions } from '../sql/compiler/index.js';
import { nativeOf } from '../sql/native.js';
import { encodePlainOrJson } from '../sql/values.js';
import type { ColumnDefault } from './description.js';

const NOW = /^\s*(current_timestamp(\(\d?\))?|now\(\d?\))\s*$/i;

/** How to compile SQL that the database keeps, where nothing can be bound. */
export function standalone(executor: Executor): CompileOptions {
  return { ...executor.compileOptions(), timed: false, inline: 'standalone' };
}

/** Raw SQL or an expression as text, with its values written in. */
export function storedSql(executor: Executor, sql: unknown): string {
  return compile(rawExpr(sql), standalone(executor)).sql;
}

/** Whether SQL asks for the current instant, for a column that holds one. */
export function meansNow(sql: string, type: ColumnType | undefined): boolean {
  return type?.kind === 'dateTime' && NOW.test(sql);
}

/** A stored value as a default. An engine restates one of its own types in its own way, as it does SQL. */
export function storedDefault({ dialect }: Executor, value: StoredValue, cast: Cast | undefined): ColumnDefault {
  const native = nativeOf(cast, dialect);
  if (!native?.write && !native?.sqlType) return { kind: 'value', value };
  return { kind: 'sql', sql: native.write?.(dialect.literal(value)) ?? dialect.literal(value) };
}

/** A default as the user gave it. A value passes through the cast, so it is stored as a model would store it. */
export function defaultFrom(
  executor: Executor,
  given: unknown,
  cast: Cast | undefined,
  label: string,
): ColumnDefault | undefined {
  if (given === undefined || given === null) return undefined;
  if (given instanceof Expression) {
    const sql = storedSql(executor, given);
    return meansNow(sql, cast?.type) ? { kind: 'now' } : { kind: 'sql', sql };
  }
  try {
    return storedDefault(executor, cast ? cast.write(cast.accept(given)) : (encodePlainOrJson(given) ?? ''), cast);
  } catch (error) {
    if (!(error instanceof ValueFault)) throw error;
    throw new DefinitionError(
      `The default of ${label} ${error.message}. Give such a value, or an sql\`…\` expression.`,
    );
  }
}
