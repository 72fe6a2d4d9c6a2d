import { parseExactly } from '../../casts/json-value.js';
import { ValidationError } from '../../errors.js';
import type { ValidationIssue } from '../../errors.js';
import type { Attribute, Definition, Instance } from '../../model/contracts.js';
import { nestingOf } from '../../model/validation/layout.js';
import type { Nested, Pivot } from '../../model/validation/layout.js';
import { modelParser } from '../../model/validation/parsing.js';
import { ValueFault } from '../../sql/codec.js';
import { isPlainObject, setOwn } from '../../support/objects.js';
import type { FileRecord } from '../core/coder.js';
import { Habits } from '../text/habits.js';
import type { TextOptions } from '../types.js';
import { columnsOf } from './columns.js';
import type { Column, Columns } from './columns.js';
import { plainData } from './natives.js';
import { Report } from './report.js';
import { jsonFormOf } from './values.js';
import type { Style } from './writing.js';

/** How far to read on for a value that shows what an ambiguous one means. */
const LOOKAHEAD = 1000;

type Data = Record<string, unknown>;
type Path = ValidationIssue['path'];

/** Turns the records of one file into validated models, and gathers the faults of bad ones. */
export class RecordReader {
  readonly columns: Columns;
  readonly habits: Habits;
  readonly #parse: (input: unknown) => Instance;
  readonly #report: Report;
  /** Records that wait for the file to show its habits. */
  #held: FileRecord[] = [];
  #index = 0;
  /** The faults of the record at hand. */
  #issues: ValidationIssue[] = [];

  constructor(
    definition: Definition,
    readonly style: Style,
    options: TextOptions,
    one: boolean,
  ) {
    this.columns = columnsOf(definition, options.keys);
    this.habits = new Habits(options);
    this.#parse = modelParser(definition, { keys: options.keys, unknown: options.unknown, trusted: true });
    this.#report = new Report(this.columns, one);
  }

  /** Gives the models that are ready, and none from the first bad record on. Throws once the report is full. */
  take(records: readonly FileRecord[]): Instance[] {
    const models: Instance[] = [];
    for (const record of records) {
      this.#issues = [];
      const json = this.#json(this.columns, record.data, []);
      if (!this.habits.isWaiting) this.#validate(record, json, models);
      else if (this.#held.push(record) === LOOKAHEAD) models.push(...this.flush());
    }
    return models;
  }

  /** Stops waiting, and gives the models of the records that were held. */
  flush(): Instance[] {
    this.habits.stopWaiting();
    return this.take(this.#held.splice(0));
  }

  throwIfFaulty(): void {
    if (!this.#report.isEmpty) throw this.#report.toError();
  }

  #validate(record: FileRecord, json: unknown, models: Instance[]): void {
    const issues = this.#issues;
    const index = this.#index++;
    try {
      const model = this.#parse(json);
      if (issues.length === 0 && this.#report.isEmpty) models.push(model);
    } catch (error) {
      if (!(error instanceof ValidationError)) throw error;
      // A value that could not be read was left out, and is not also missing.
      const known = new Set(issues.map(({ path }) => JSON.stringify(path)));
      for (const issue of error.issues) if (!known.has(JSON.stringify(issue.path))) issues.push(issue);
    }
    if (issues.length > 0) this.#report.add(index, record, issues);
  }

  /** Brings a record into the model's JSON form. */
  #json(columns: Columns, data: unknown, path: Path, pivot?: Pivot): unknown {
    if (!isPlainObject(data)) return this.#attempt(path, () => plainData(data));
    const json: Data = {};
    let others: string[] | undefined;
    for (const key in data) {
      const column = columns.byKey.get(key);
      if (column) this.#column(json, column, data[key], path);
      else (others ??= []).push(key);
    }
    // A relation may depend on a column to say what it holds, so it comes after them.
    for (const key of others ?? []) {
      const nested = columns.relations.get(key);
      const below = [...path, key];
      if (nested) setOwn(json, key, this.#related(columns, nested, data[key], json, below));
      else if (pivot && key === columns.keyOf(pivot.name)) setOwn(json, key, this.#pivot(data[key], below));
      else this.#other(json, columns, key, data[key], path);
    }
    this.#addNulls(json, columns);
    return json;
  }

  #column(json: Data, column: Column, given: unknown, path: Path): void {
    const { key, attribute } = column;
    try {
      const value = given === null || given === undefined ? null : jsonFormOf(column, given, this);
      // A cell or a typed field has only null to say that the row leaves the column to its default.
      const isAbsent = value === null && !attribute.nullable && (this.style.isCells || this.style.isTyped);
      if (!isAbsent) setOwn(json, key, value);
    } catch (error) {
      this.#caught(error, [...path, key]);
    }
  }

  #other(json: Data, columns: Columns, key: string, given: unknown, path: Path): void {
    const { jsonAsText } = this.style;
    const { extra } = columns;
    const isExtraText = key === extra?.key && jsonAsText !== undefined && (given === null || typeof given === 'string');
    if (!isExtraText && (extra ? columns.layout.slots.has(key) : columns.isComputed(key))) return;
    this.#attempt([...path, key], () => {
      if (!isExtraText) return setOwn(json, key, plainData(given));
      const gathered = given ? parseExactly(given as string) : {};
      if (!isPlainObject(gathered)) throw new ValueFault('must be a JSON object');
      for (const name of Object.keys(gathered)) if (!columns.layout.slots.has(name)) setOwn(json, name, gathered[name]);
    });
  }

  #related(columns: Columns, { relation }: Nested, given: unknown, parent: Data, path: Path): unknown {
    const target = columns.targetOf(relation, parent);
    const { pivot } = nestingOf(relation);
    if (!Array.isArray(given)) return this.#json(target, given, path, pivot);
    return given.map((item, index) => this.#json(target, item, [...path, index], pivot));
  }

  /** A pivot is in its JSON form already. */
  #pivot(given: unknown, path: Path): unknown {
    const isText = typeof given === 'string' && this.style.jsonAsText;
    return this.#attempt(path, () => (isText ? parseExactly(given) : plainData(given)));
  }

  /** In a file an absent nullable column is null, whatever its default. */
  #addNulls(json: Data, { all }: Columns): void {
    for (const { attribute, key } of all) {
      if (!attribute.nullable || attribute.role === 'extra' || Object.hasOwn(json, key)) continue;
      if (isMadeByRelata(attribute) && !this.style.lacksNull) continue;
      if (!attribute.neededInValue || !hasPartOf(json, all, attribute.property)) setOwn(json, key, null);
    }
  }

  #attempt<T>(path: Path, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      return void this.#caught(error, path);
    }
  }

  #caught(error: unknown, path: Path): void {
    if (!(error instanceof ValueFault)) throw error;
    for (const issue of error.issues) this.#issues.push({ path: [...path, ...issue.path], message: issue.message });
  }
}

function isMadeByRelata({ role, generate }: Attribute): boolean {
  return role === 'createdAt' || role === 'updatedAt' || generate !== undefined;
}

function hasPartOf(json: Data, columns: readonly Column[], property: string): boolean {
  return columns.some(
    ({ attribute, key }) => attribute.property === property && Object.hasOwn(json, key) && json[key] !== null,
  );
}
