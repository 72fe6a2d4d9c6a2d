import { ConnectionError } from '../errors.js';
import type { SqlValue } from '../sql/codec.js';
import { plainStatement } from '../sql/statement.js';
import type { Statement } from '../sql/statement.js';
import { exactInteger } from '../sql/values.js';
import { andThen } from '../support/maybe-promise.js';
import type { MaybePromise } from '../support/maybe-promise.js';
import { isTypoOf, kindOf, quoted } from '../support/wording.js';
import type { DriverColumn, DriverConnection, DriverResult, DriverStatement } from './contract.js';
import { noRows } from './driver.js';
import type { Result, Row, RowSink } from './driver.js';

/** The forms that one engine's statements and results have on their way through a driver. */
export interface Forms {
  /** By what a driver must do, some SQL and the value that shows it. */
  readonly samples: Record<string, readonly [sql: string, value: SqlValue]>;
  statement?(statement: Statement): DriverStatement;
  /** Reads the values of a column by the number of its type, where an engine has such numbers. */
  readerOf?(type: number): ((value: unknown) => unknown) | undefined;
  /** What the engine's own rules make of a result. */
  finish?(result: Result, statement: Statement, columns: readonly DriverColumn[], info?: string): Result;
}

/** Runs statements on a user's driver. It brings the results to Relata's forms, and refuses what it would misread. */
export class CheckedDriver {
  readonly #driver: DriverConnection;
  readonly #forms: Forms;
  #isAbandoned = false;
  #reject: ((error: Error) => void) | undefined;

  constructor(driver: DriverConnection, forms: Forms) {
    this.#driver = driver;
    this.#forms = forms;
  }

  /** A rounded integer or parsed JSON cannot be told from a right value later, so known ones are read first. */
  async checkSamples(): Promise<void> {
    const samples = Object.entries(this.#forms.samples);
    const list = samples.map(([, [sql]], index) => `${sql} as sample${index}`);
    const [row] = (await this.run(plainStatement(`select ${list.join(', ')}`, 'read'))).rows;
    const unmet = samples.filter(([, [, value]], index) => row?.[index] !== value).map(([duty]) => duty);
    if (unmet.length > 0) throw fault(`must give ${unmet.join(', and ')}. Look for its library's option for that.`);
  }

  run(statement: Statement): MaybePromise<Result> {
    const [driver, sent, { payload }] = [this.#driver, this.#sent(statement), statement];
    if (payload !== undefined) return andThen(this.#awaited(driver.copyFrom?.(sent, payload)), noRows);
    return andThen(this.#awaited(driver.run(sent)), (given) => this.#resultOf(given, statement));
  }

  stream(statement: Statement, sink: RowSink): MaybePromise<Result> {
    if (!this.#driver.stream) {
      return andThen(this.run(statement), ({ rows, names }) => (rows.forEach((row) => sink(row, names)), noRows()));
    }
    let read: ((row: unknown) => Row) | undefined;
    let names: readonly string[] | undefined;
    let failure: { error: unknown } | undefined;
    // The driver may call this from an event, where an error would end the process.
    const onRow = (row: unknown, given: DriverResult['columns']): void => {
      try {
        const columns = read ? [] : this.#columnsOf(given);
        if (!failure) sink((read ??= this.#rowReader(columns))(row), (names ??= columns.map(({ name }) => name)));
      } catch (error) {
        failure = { error };
      }
    };
    return andThen(this.#awaited(this.#driver.stream(this.#sent(statement), onRow)), () => {
      if (failure) throw failure.error;
      return noRows();
    });
  }

  /** Rejects the running statement, which a library that is told to close may still wait for. */
  abandon(): void {
    this.#isAbandoned = true;
    this.#reject?.(new Error('the connection was closed'));
  }

  #sent(statement: Statement): DriverStatement {
    if (this.#isAbandoned) throw new ConnectionError('The connection was dropped, so the statement was not sent.');
    return this.#forms.statement?.(statement) ?? { sql: statement.sql, bindings: [...statement.bindings] };
  }

  #awaited<T>(answer: T | PromiseLike<T>): MaybePromise<T> {
    if (typeof (answer as PromiseLike<T> | undefined)?.then !== 'function') return answer as T;
    return new Promise<T>((resolve, reject) =>
      (answer as PromiseLike<T>).then(resolve, (this.#reject = reject)),
    ).finally(() => (this.#reject = undefined));
  }

  #resultOf(given: DriverResult, statement: Statement): Result {
    if (!Array.isArray(given?.rows))
      throw fault(`must answer run with { rows, columns, affected }, where rows is a list.`);
    const { rows, affected, insertId, info } = given;
    const columns = this.#columnsOf(given.columns);
    if (typeof affected !== 'bigint' && !Number.isInteger(affected))
      throw fault(`must say in affected how many rows a statement matched, or 0; it gave ${kindOf(affected)}.`);
    const result = {
      rows: rows.length > 0 ? rows.map(this.#rowReader(columns)) : [],
      names: columns.map(({ name }) => name),
      affected: rows.length || Number(affected),
      insertId: insertId === undefined || insertId === null ? undefined : exactInteger(String(insertId)),
    };
    return this.#forms.finish?.(result, statement, columns, info) ?? result;
  }

  #columnsOf(given: unknown): DriverColumn[] {
    const needsTypes = this.#forms.readerOf !== undefined;
    const columns = [given ?? []]
      .flat()
      .map((one) => Object(typeof one === 'string' ? { name: one } : one) as DriverColumn);
    if (columns.every(({ name, type }) => typeof name === 'string' && (!needsTypes || typeof type === 'number')))
      return columns;
    throw fault(
      `must give each of the columns as ${needsTypes ? '{ name, type }, where type is a number' : 'its name'}.`,
    );
  }

  #rowReader(columns: readonly DriverColumn[]): (row: unknown) => Row {
    const readers = columns.map(({ type }) => this.#forms.readerOf?.(type as number));
    return (row) => {
      if (!Array.isArray(row)) throw fault(`must give each row as an array of values, not as ${kindOf(row)}.`);
      if (row.length !== columns.length)
        throw fault(`gave ${columns.length} columns for a row of ${row.length} values.`);
      for (let index = 0; index < row.length; index++) {
        const value = usualForm(row[index], columns[index].name);
        row[index] = value === null ? null : (readers[index]?.(value) ?? value);
      }
      return row as Row;
    };
  }
}

function usualForm(value: unknown, column: string): unknown {
  if (typeof value === 'bigint') return exactInteger(value);
  if (typeof value !== 'object' || value === null || Buffer.isBuffer(value)) return value ?? null;
  if (value instanceof ArrayBuffer) return Buffer.from(value);
  if (value instanceof Uint8Array) return Buffer.from(value.buffer, value.byteOffset, value.byteLength);
  if (!(value instanceof Date)) return value;
  throw fault(`must give ${quoted(column)} as text: a Date has lost its microseconds, and may be in the wrong zone.`);
}

const OPTIONAL_METHODS = [
  'destroy',
  'inTransaction',
  'cancel',
  'stream',
  'copyFrom',
  'defineFunction',
  'defineAggregate',
];

/** Checks what a user's `connect` gave. */
export function checkMembers(opened: DriverConnection): void {
  if (typeof opened?.run !== 'function' || typeof opened.close !== 'function')
    throw fault('must answer connect with an object that has the methods run and close.');
  const odd = OPTIONAL_METHODS.find((name) => !/^(undefined|function)$/.test(typeof Reflect.get(opened, name)));
  if (odd) throw fault(`must give ${odd} as a function, or not at all.`);
  checkSpelling(opened, OPTIONAL_METHODS, 'function');
}

/** Other members may serve the driver, but a misspelt optional one would be passed over in silence. */
export function checkSpelling(given: object, optional: readonly string[], type: 'function' | 'number'): void {
  const absent = optional.filter((name) => !(name in given));
  for (const [name, value] of Object.entries(given)) {
    const meant = typeof value === type && !optional.includes(name) && absent.find((known) => isTypoOf(name, known));
    if (meant) throw fault(`has ${quoted(name)}, which Relata does not know. Did you mean ${quoted(meant)}?`);
  }
}

export function fault(problem: string): ConnectionError {
  return new ConnectionError(`The driver ${problem}`);
}
