import { dayText, isoText } from '../../casts/calendar.js';
import type { JsonValue } from '../../casts/index.js';
import { textFault } from '../../casts/text.js';
import type { Instance } from '../../model/contracts.js';
import { isModel, stateOf } from '../../model/instance/instances.js';
import { isShown, toJson } from '../../model/instance/json.js';
import type { ModelState } from '../../model/instance/state.js';
import { nestingOf } from '../../model/validation/layout.js';
import { ValueFault } from '../../sql/codec.js';
import { isPlainObject, setOwn } from '../../support/objects.js';
import { kindOf } from '../../support/wording.js';
import { Unwritable } from '../core/faults.js';
import type { FormatOptions } from '../types.js';
import { columnsOf } from './columns.js';
import type { Column, Columns } from './columns.js';
import { discreetly } from './secrets.js';

/** Each takes up to two of the levels that a file may have, and the deepest JSON column must fit below them. */
const DEEPEST_MODELS = 64;

/** How a format's records hold values. */
export interface Style {
  /** Leaves relations out. */
  readonly isFlat?: boolean;
  /** Each column has a declared type. Dates ignore their `format`, and a custom cast gives what it stores. */
  readonly isTyped?: boolean;
  /** Every value is text. */
  readonly isCells?: boolean;
  /** Has no null, so an absent key stands for one. */
  readonly lacksNull?: boolean;
  /** Whether a JSON column is held as JSON text: always, or only for the values that this picks. */
  readonly jsonAsText?: true | ((value: JsonValue) => boolean);
  /** Turns a value's JSON form into the format's own. Null never reaches it. */
  adapt?(column: Column, json: unknown): unknown;
}

export const COLUMNS = Symbol('columns');

/** A model as data. A relation holds a record, null, or an array of records. */
export interface OutRecord {
  [key: string]: unknown;
  readonly [COLUMNS]: Columns;
}

/** Turns models into records. */
export class RecordWriter {
  #columns: Columns | undefined;

  constructor(
    readonly style: Style,
    readonly options: FormatOptions,
  ) {}

  /** `pivot` names the property that holds the model's pivot, if it is in a relation that has one. */
  record(model: Instance, depth = 0, pivot?: string): OutRecord {
    if (depth >= DEEPEST_MODELS) {
      throw new Unwritable(
        `its relations are more than ${DEEPEST_MODELS} models deep. If they lead in a circle, hide the way back with makeHidden.`,
      );
    }
    const state = stateOf(model);
    const { definition } = state.origin;
    if (this.#columns?.definition !== definition) this.#columns = columnsOf(definition, this.options.keys);
    const columns = this.#columns;
    const record: OutRecord = { [COLUMNS]: columns };
    let spread: Record<string, unknown> | undefined;
    for (const column of columns.all) {
      if (!isShown(state, column.attribute, this.options.hidden)) continue;
      try {
        const json = this.#jsonOf(model, column);
        if (column === columns.extra && this.#spreads(column, json)) spread = json as typeof spread;
        else if (json !== undefined) setOwn(record, column.key, json === null ? null : this.#adapted(column, json));
      } catch (error) {
        if (!(error instanceof ValueFault)) throw error;
        const { name, options } = column.attribute;
        const fault = options.hidden ? discreetly(column, error.issues[0]) : error.message;
        throw new Unwritable(`${definition.name}.${name} ${fault}.`);
      }
    }
    for (const [key, value] of this.#computed(model, state, columns, pivot)) setOwn(record, key, value);
    if (!this.style.isFlat) this.#addRelations(record, model, state, depth);
    for (const [key, value] of spread ? Object.entries(spread) : []) {
      if (!columns.layout.slots.has(key) && !Object.hasOwn(record, key)) setOwn(record, key, value);
    }
    return record;
  }

  /** A value that the program assigned has not been checked yet, so it is here. */
  #jsonOf(model: Instance, column: Column): unknown {
    const { attribute, cast, kind, isFormatted } = column;
    const given = attribute.get(model);
    if (given === null || given === undefined) return given;
    // An older table may hold longer text than the model declares, and an export should still have it.
    if (kind === 'string' && typeof given === 'string' && textFault(given) === undefined) return given;
    const value = cast.accept(given);
    if (kind === 'custom' && this.style.isTyped) return cast.write(value);
    if (!isFormatted) return cast.toJson(value);
    return this.style.isTyped ? isoOf(column, value) : exactDateText(column, value);
  }

  #adapted(column: Column, json: unknown): unknown {
    const { style } = this;
    try {
      const held = this.#isText(column, json) ? JSON.stringify(json) : json;
      return style.adapt ? style.adapt(column, held) : held;
    } catch (error) {
      throw error instanceof ValueFault ? error : Unwritable.from(error);
    }
  }

  #isText({ cast, kind, attribute, key }: Column, json: unknown): boolean {
    const { jsonAsText, isTyped } = this.style;
    if (!jsonAsText || cast.type.kind !== 'json' || (kind === 'custom' && isTyped)) return false;
    const hasOwnKey = attribute.role === 'extra' && Object.hasOwn(json as object, key);
    return jsonAsText === true || hasOwnKey || jsonAsText(json as JsonValue);
  }

  /** Gathered keys stand beside the columns, except where they have to be text under the column's own key. */
  #spreads(extra: Column, json: unknown): boolean {
    if (!this.style.jsonAsText) return true;
    return isPlainObject(json) && !this.#isText(extra, json);
  }

  /** What JSON has besides columns and relations: counts, aliases, appended getters and the pivot. */
  #computed(model: Instance, { origin, notes }: ModelState, columns: Columns, pivot?: string): [string, unknown][] {
    const { extras, definition } = origin;
    if (extras.length === 0 && definition.appended.length === 0 && !notes) return [];
    const names = [
      ...[...extras, ...(notes?.extras?.values() ?? [])].map(({ name }) => name),
      ...definition.appended,
      ...(notes?.appended ?? []),
    ].filter((name) => !this.style.isTyped || name === pivot);
    if (names.length === 0) return [];
    const json = toJson(model, { keys: this.options.keys, hidden: this.options.hidden });
    return names.flatMap((name) => {
      const key = columns.keyOf(name);
      if (!Object.hasOwn(json, key) || columns.byKey.has(key)) return [];
      const value = json[key] as JsonValue;
      const { jsonAsText } = this.style;
      const isText = typeof value === 'object' && value !== null && (jsonAsText === true || jsonAsText?.(value));
      return [[key, isText ? JSON.stringify(value) : value]];
    });
  }

  #addRelations(record: OutRecord, model: Instance, { notes }: ModelState, depth: number): void {
    for (const { relation, key } of record[COLUMNS].layout.relations) {
      const value = model[relation.name];
      if (value === undefined || notes?.visibility?.get(relation.name) === false) continue;
      const pivot = nestingOf(relation).pivot?.name;
      const nested = (related: unknown): OutRecord => {
        if (isModel(related)) return this.record(related, depth + 1, pivot);
        throw new Unwritable(`${relation.parent.name}.${relation.name} must hold models, not ${kindOf(related)}.`);
      };
      setOwn(record, key, value === null ? null : Array.isArray(value) ? Array.from(value, nested) : nested(value));
    }
  }
}

function isoOf({ cast, kind }: Column, value: unknown): string {
  return (kind === 'date' ? dayText : isoText)(cast.identity(value) as number);
}

/** A date in its column's format, or in ISO 8601 where the format would lose a part of it. */
export function exactDateText(column: Column, value: unknown): string {
  const { cast } = column;
  for (const text of [cast.toJson(value) as string, isoOf(column, value)]) {
    if (readsAs(column, text, value)) return text;
  }
  throw new ValueFault('cannot be written in its format, nor in ISO 8601, without becoming another date');
}

function readsAs({ cast }: Column, text: string, value: unknown): boolean {
  try {
    return cast.compare(cast.parse(text), value) === 0;
  } catch (error) {
    if (error instanceof ValueFault) return false;
    throw error;
  }
}
