import { weakly } from '../../support/pauses.js';
import type { Row } from '../../drivers/driver.js';
import type { Fetched } from '../../query/rows.js';
import { isWildcard } from '../../sql/statement.js';
import type { CompiledStatement, Output } from '../../sql/statement.js';
import type { Definition, Instance } from '../contracts.js';
import type { Origin } from '../instance/state.js';
import { instantMakers, readerFor } from './row-reader.js';
import type { Reader } from './row-reader.js';

/** Rows that will only become models, some of which may be built already. */
export interface ModelRows extends Fetched {
  readonly hydration?: Hydration;
}

interface Built {
  /** Tells one run of the statement from another. */
  readonly first: Row;
  readonly origin: Origin;
  readonly build: Reader['build'];
  readonly models: Instance[];
  failure?: { readonly error: unknown };
}

/** The models for some rows. They remember each other, for lazy loading. */
export function hydrate(definition: Definition, fetched: ModelRows, connection: string): Instance[] {
  return (fetched.hydration ?? new Hydration(definition, connection)).finish(fetched);
}

/** Builds the models of one result, beginning while the server still sends it. */
export class Hydration {
  readonly #definition: Definition;
  readonly #connection: string;
  #built: Built | undefined;

  constructor(definition: Definition, connection: string) {
    this.#definition = definition;
    this.#connection = connection;
  }

  /** The statement, asking a driver for its rows early and for their instants ready-made. */
  adapt(statement: CompiledStatement): CompiledStatement {
    if (statement.outputs.some(isWildcard)) return statement;
    const outputs = statement.outputs as readonly Output[];
    const preview = (rows: readonly Row[], offset: number): void => {
      try {
        if (offset === 0) this.#start(outputs, rows[0]);
        const { origin, build, models, failure } = this.#built as Built;
        if (offset === models.length && !failure) for (const row of rows) models.push(build(row, origin));
      } catch (error) {
        // `finish` throws it, where the caller can catch it.
        if (this.#built) this.#built.failure ??= { error };
      }
    };
    return { ...statement, instants: instantMakers(outputs), preview };
  }

  finish({ outputs, rows }: Fetched): Instance[] {
    if (rows.length === 0) return [];
    // A read that failed on one server may have run again on another.
    const built = this.#built?.first === rows[0] ? this.#built : this.#start(outputs, rows[0]);
    const { origin, build, models: early, failure } = built;
    if (failure) throw failure.error;
    const models = rows.map((row, index) => (index < early.length ? early[index] : build(row, origin)));
    if (models.length > 1 && this.#definition.relations.size > 0) origin.siblings = models.map(weakly);
    return models;
  }

  #start(outputs: readonly Output[], first: Row): Built {
    const definition = this.#definition;
    const { positions, extras, build } = readerFor(definition, outputs);
    const origin: Origin = { definition, connection: this.#connection, positions, extras };
    return (this.#built = { first, origin, build, models: [] });
  }
}
