import { Settings } from 'luxon';
import { instantText, utc } from '../../casts/index.js';
import { ValidationError } from '../../errors.js';
import type { ValidationIssue } from '../../errors.js';
import { ValueFault } from '../../sql/codec.js';
import type { SqlValue } from '../../sql/codec.js';
import { kindOf } from '../../support/wording.js';
import { isEmbedding } from '../contracts.js';
import type { Attribute, Definition, Embedding } from '../contracts.js';
import { isRecord, replaces } from '../instance/assignment.js';

const MOST_ISSUES = 100;

/** A value that Relata gives an attribute, in both of its forms. */
export interface Supplied {
  readonly value: unknown;
  readonly stored: SqlValue;
}

export const NULL: Supplied = { value: null, stored: null };
const FIRST_VERSION: Supplied = { value: 1, stored: 1 };
let lastNow = { millis: NaN, value: undefined as unknown, stored: '' };

/** The current instant. Writes within one millisecond share it. */
export function now(): Supplied {
  const millis = Settings.now();
  if (millis !== lastNow.millis) lastNow = { millis, value: utc(millis), stored: instantText(millis) };
  return lastNow;
}

/** What Relata fills in for an attribute that a new row leaves out. */
export function suppliedFor({ role, generate, cast }: Attribute, instant: Supplied): Supplied | undefined {
  if (role === 'createdAt' || role === 'updatedAt') return instant;
  if (role === 'version') return FIRST_VERSION;
  if (role === 'deletedAt') return NULL;
  const value = generate?.();
  return value === undefined ? undefined : { value, stored: cast.write(value) };
}

/** Whether a new row must give the attribute, when Relata supplies nothing for it. */
export function isRequired({ role, nullable, options }: Attribute): boolean {
  return role !== 'id' && !nullable && options.default === undefined;
}

/** Checks and encodes values, and gathers every fault among them. */
export class Encoder {
  /** The index of the row at hand, where there are several. */
  row: number | undefined;
  #issues: ValidationIssue[] | undefined;
  #instant: Supplied | undefined;

  constructor(readonly definition: Definition) {}

  /** The time of the write, which all of its rows share. */
  get instant(): Supplied {
    return (this.#instant ??= now());
  }

  /** With `holder`, the value's accepted form is set on it, so that the model shows what is stored. */
  encode(attribute: Attribute, value: unknown, holder?: object): SqlValue {
    if (value === null || value === undefined) {
      if (value === undefined) this.fault(attribute, 'is undefined; use null to clear it');
      else if (!attribute.nullable) this.fault(attribute, 'must not be null');
      return null;
    }
    try {
      const accepted = attribute.cast.accept(value);
      attribute.check?.(accepted);
      if (holder && replaces(attribute, accepted, value)) attribute.set(holder, accepted);
      return attribute.cast.write(accepted);
    } catch (error) {
      if (!(error instanceof ValueFault)) throw error;
      for (const { path, message } of error.issues) this.fault(attribute, message, path);
      return null;
    }
  }

  /** The columns of a nullable embedded value are all nullable, so its own required parts are checked here. */
  checkEmbedded(embedding: Embedding, value: unknown): void {
    if (value === null || value === undefined) {
      // Where a part is required, its own fault says so.
      if (!embedding.nullable && embedding.attributes.every(({ nullable }) => nullable))
        this.fault(embedding, 'must not be null');
      return;
    }
    if (!isRecord(value)) return this.fault(embedding, `must be an object, not ${kindOf(value)}`);
    for (const [name, part] of embedding.parts) {
      const partValue = value[name];
      if (isEmbedding(part)) this.checkEmbedded(part, partValue);
      else if (part.neededInValue && partValue == null) this.fault(part, 'is required');
    }
  }

  fault({ name }: Attribute | Embedding, message: string, within: ValidationIssue['path'] = []): void {
    const path = [...(this.row === undefined ? [] : [this.row]), ...name.split('.'), ...within];
    if ((this.#issues ??= []).push({ path, message }) >= MOST_ISSUES) this.finish();
  }

  /** Throws if there was any fault. */
  finish(): void {
    if (this.#issues) throw new ValidationError(this.definition.name, this.#issues);
  }
}
