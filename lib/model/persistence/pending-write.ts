import type { Executor, RunOptions } from '../../connection/executor.js';
import { currentTransaction, undoLog } from '../../connection/transact.js';
import type { Result } from '../../drivers/driver.js';
import { InvalidQueryError, StaleModelError } from '../../errors.js';
import { keepingSequences } from '../../query/writes/sequences.js';
import type { SqlValue } from '../../sql/codec.js';
import type { Statement } from '../../sql/statement.js';
import type { MaybePromise } from '../../support/maybe-promise.js';
import type { Attribute, Definition, Instance } from '../contracts.js';
import { keyOf, refuseView } from '../definition/definition.js';
import { completed } from '../instance/assignment.js';
import { newOrigin } from '../instance/instances.js';
import { storedKey } from '../instance/keys.js';
import { storedForm } from '../instance/state.js';
import type { ModelState, Remembered, Snapshot } from '../instance/state.js';
import { readAttribute } from '../instance/stored-values.js';
import { NULL, isRequired, suppliedFor } from './encoder.js';
import type { Encoder, Supplied } from './encoder.js';

/** What one insert or update will store for a model. The model changes only once the database has taken it. */
export class PendingWrite {
  /** The model's whole row after the write, by attribute index; undefined where it is not known. */
  readonly row: (Remembered | undefined)[];
  /** The attributes that the statement gives. */
  readonly written: Attribute[] = [];
  readonly definition: Definition;
  readonly isNew: boolean;
  readonly #base: Snapshot | undefined;
  /** The values that the model lacks. Once it has them, those that they replaced. */
  readonly #supplied: { readonly attribute: Attribute; value: unknown }[] = [];

  constructor(
    readonly model: Instance,
    readonly state: ModelState,
  ) {
    const { fields } = (this.definition = state.origin.definition);
    this.isNew = !state.exists;
    this.#base = state.row;
    this.row = new Array(fields.length);
    for (const attribute of fields) this.row[attribute.index] = state.exists ? state.remembered(attribute) : undefined;
  }

  static insert(model: Instance, state: ModelState, encoder: Encoder): PendingWrite {
    const write = new PendingWrite(model, state);
    for (const embedding of write.definition.embeddings) {
      const value = (model[embedding.property] = completed(embedding, model[embedding.property]));
      encoder.checkEmbedded(embedding, value);
    }
    for (const attribute of write.definition.fields) {
      const value = attribute.get(model);
      const supplied = value === undefined ? suppliedFor(attribute, encoder.instant) : undefined;
      if (supplied) write.supply(attribute, supplied);
      else if (value !== undefined) write.#give(attribute, encoder.encode(attribute, value, model));
      else if (isRequired(attribute)) encoder.fault(attribute, 'is required');
    }
    return write;
  }

  /** An update of `dirty`, which also moves `updatedAt` and the version. */
  static update(model: Instance, state: ModelState, dirty: readonly Attribute[], encoder: Encoder): PendingWrite {
    const write = new PendingWrite(model, state);
    const { updatedAt, version, embeddings } = write.definition;
    for (const embedding of embeddings) {
      const value = model[embedding.property];
      const isWhole = embedding.attributes.every((part) => state.stored(part) !== undefined);
      if (value !== undefined && isWhole && embedding.attributes.some((part) => dirty.includes(part)))
        encoder.checkEmbedded(embedding, completed(embedding, value));
    }
    for (const attribute of dirty) {
      const value = attribute.get(model);
      // An embedded value is replaced whole, so a part that the new one leaves out is cleared.
      if (value === undefined && attribute.nullable && model[attribute.property] !== undefined)
        write.supply(attribute, NULL);
      else if (attribute !== version) write.#give(attribute, encoder.encode(attribute, value, model));
    }
    if (updatedAt && !dirty.includes(updatedAt)) write.supply(updatedAt, encoder.instant);
    if (version) {
      const next = Number(write.identity.at(-1)) + 1;
      write.supply(version, { value: next, stored: next });
    }
    return write;
  }

  /** What the row will hold for these attributes, each of which must be known. */
  valuesOf(attributes: readonly Attribute[]): SqlValue[] {
    return attributes.map(({ index }) => storedForm(this.row[index]) as SqlValue);
  }

  /** The values of `identifying` that pick the model's row. */
  get identity(): SqlValue[] {
    const { version } = this.definition;
    const key = storedKey(this.state);
    if (!version) return key;
    // The property, not the snapshot: a form can hand back the version that it was showing.
    const expected = version.get(this.model);
    if (Number.isSafeInteger(expected)) return [...key, expected as number];
    throw new InvalidQueryError(
      `This ${this.definition.name} has no ${version.name}, so it cannot be checked for changes by others. Select that column too.`,
    );
  }

  /** Writes a value that Relata chose. */
  supply(attribute: Attribute, { value, stored }: Supplied): void {
    this.#give(attribute, stored);
    this.#supplied.push({ attribute, value });
  }

  /** Notes a value that the database chose. */
  learn(attribute: Attribute, stored: SqlValue): void {
    this.row[attribute.index] = stored;
    this.#supplied.push({ attribute, value: readAttribute(this.definition, attribute, stored) });
  }

  /** Makes the model agree with what was stored, in a way that a rollback takes back. */
  apply(executor: Executor): void {
    const { state, definition } = this;
    const { row, positions, exists, origin, changed } = state;
    // Another save of the model may have ended meanwhile.
    if (row !== this.#base && !this.isNew) {
      for (const attribute of definition.fields) {
        const isOwn = this.written.includes(attribute) || this.#supplied.some((entry) => entry.attribute === attribute);
        if (!isOwn) this.row[attribute.index] = state.remembered(attribute);
      }
    }
    this.#swapSupplied();
    state.row = this.row;
    state.positions = newOrigin(definition).positions;
    state.changed = exists ? this.written : undefined;
    state.exists = true;
    if (origin.connection === undefined) state.origin = { ...origin, connection: executor.name };
    state.savedIn = executor.pretending ? undefined : currentTransaction(executor)?.outermost;
    undoLog(executor)?.add(this.model, () => {
      Object.assign(state, { row, positions, exists, origin, changed });
      this.#supplied.reverse();
      this.#swapSupplied();
    });
  }

  #swapSupplied(): void {
    for (const entry of this.#supplied) {
      const { attribute, value } = entry;
      entry.value = attribute.get(this.model);
      attribute.set(this.model, value);
    }
  }

  #give(attribute: Attribute, stored: SqlValue): void {
    if (!this.written.includes(attribute)) this.written.push(attribute);
    this.row[attribute.index] = stored;
  }
}

/** A frozen model could not show its new id or timestamps, and would fail only once its row was written. */
export function checkWritable(model: Instance, definition: Definition): void {
  refuseView(definition);
  if (!Object.isExtensible(model))
    throw new InvalidQueryError(
      `This ${definition.name} is frozen or sealed, so it cannot be written. Use fresh() or replicate() for a copy that can.`,
    );
}

/** The attributes that pick a model's row for a change. */
export function identifying(definition: Definition): readonly Attribute[] {
  return definition.version ? [...keyOf(definition), definition.version] : keyOf(definition);
}

export function staleError({ name, version }: Definition): StaleModelError {
  const fate = version
    ? 'was changed or deleted by someone else since it was loaded. Refresh it, and try again'
    : 'is gone from the database';
  return new StaleModelError(`The row of this ${name} ${fate}. Nothing was stored.`);
}

/** Runs a statement that writes one model, which may give its own id. */
export function runWrite(
  executor: Executor,
  { definition: { id, source }, written }: PendingWrite,
  statement: Statement,
  run: RunOptions | undefined,
): MaybePromise<Result> {
  if (!id || !written.includes(id)) return executor.run(statement, run);
  return keepingSequences(executor, source, [id.column], run, () => executor.run(statement, run));
}
