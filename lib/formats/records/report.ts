import { ValidationError } from '../../errors.js';
import type { ValidationIssue } from '../../errors.js';
import { isPlainObject } from '../../support/objects.js';
import { quoted } from '../../support/wording.js';
import type { FileRecord } from '../core/coder.js';
import type { Columns } from './columns.js';
import { Moment, Numeral, Unquoted } from './natives.js';
import { discreetIssue } from './secrets.js';

const MOST_RECORDS = 100;
const MOST_ISSUES_OF_RECORD = 100;

/** The faults of a file's bad records. */
export class Report {
  readonly #issues: ValidationIssue[] = [];
  readonly #lines: string[] = [];
  #records = 0;

  constructor(
    readonly columns: Columns,
    /** Whether the file holds one record, whose index then begins no path. */
    readonly one: boolean,
  ) {}

  get isEmpty(): boolean {
    return this.#records === 0;
  }

  /** Throws once it is full. */
  add(index: number, { line, data }: FileRecord, issues: readonly ValidationIssue[]): void {
    const record = line === undefined ? `record ${index + 1}` : `line ${line}`;
    for (const issue of issues.slice(0, MOST_ISSUES_OF_RECORD)) {
      const { path, message } = discreetIssue(this.columns, issue, (at) => textOf(valueAt(data, at)));
      this.#issues.push({ path: this.one ? path : [index, ...path], message, ...(line !== undefined && { line }) });
      const column = path.length > 0 ? `, column ${quoted(path.join('.'))}` : '';
      this.#lines.push(`${record}${column}: ${this.#evidence(data, path, message)}${message}${adviceFor(message)}`);
    }
    if (++this.#records < MOST_RECORDS) return;
    this.#lines.push(`Reading stopped after ${MOST_RECORDS} bad records.`);
    throw this.toError();
  }

  toError(): ValidationError {
    const subject = `${this.columns.definition.name} ${this.one ? 'record' : 'records'}`;
    const lines = this.#lines.map((message) => ({ path: [], message }));
    // The message names lines, which people can find; the issues have paths, which programs can.
    return Object.assign(new ValidationError(subject, lines), { issues: this.#issues });
  }

  /** The value at fault, unless it may be a secret. */
  #evidence(data: unknown, path: ValidationIssue['path'], message: string): string {
    const column = path.length === 1 ? this.columns.byKey.get(String(path[0])) : undefined;
    if (!column || !isPlainObject(data) || !Object.hasOwn(data, column.key) || message === 'is required') return '';
    const { hidden, guarded } = column.attribute.options;
    if (hidden || (guarded && !column.attribute.role)) return '';
    const value = data[column.key];
    const text = textOf(value);
    if (text === undefined) return '';
    return `${typeof value === 'number' || typeof value === 'bigint' ? text : quoted(text)} `;
  }
}

function valueAt(data: unknown, path: ValidationIssue['path']): unknown {
  return path.reduce((value, key) => (value as Record<string | number, unknown> | undefined)?.[key], data);
}

function textOf(value: unknown): string | undefined {
  if (value instanceof Numeral || value instanceof Moment || value instanceof Unquoted) return value.text;
  return ['string', 'number', 'bigint'].includes(typeof value) ? String(value) : undefined;
}

function adviceFor(message: string): string {
  if (!message.startsWith('is not a known key')) return '';
  return `${message.endsWith('?') ? '' : '.'} To skip such keys, pass { unknown: 'ignore' }`;
}
