import type { Definition, Instance } from '../../model/contracts.js';
import { isModel, stateOf } from '../../model/instance/instances.js';
import { isShown } from '../../model/instance/json.js';
import { nestingOf } from '../../model/validation/layout.js';
import type { Nested } from '../../model/validation/layout.js';
import { quoted } from '../../support/wording.js';
import type { WriteJob } from '../core/coder.js';
import { Unwritable } from '../core/faults.js';
import type { FormatOptions } from '../types.js';
import { columnsOf } from './columns.js';
import type { Column, Columns } from './columns.js';
import { COLUMNS } from './writing.js';
import type { OutRecord } from './writing.js';

/** What the records of one model hold, for formats that must say so before the first of them. */
export class Outline {
  /** The keys of the pivots that its models carry. */
  readonly pivots = new Set<string>();
  #models = 0;
  /** How many of the models show each column, and how many have a value in it. */
  readonly #counts = new Map<Column, { shown: number; filled: number }>();
  readonly #relations = new Map<Nested, { loaded: number; targets: Set<Outline> }>();

  constructor(
    readonly columns: Columns,
    readonly options: FormatOptions,
  ) {}

  /** The columns to write. One is optional if it is nullable, or some model lacks it, as a new one lacks its id. */
  get fields(): { column: Column; isOptional: boolean }[] {
    return this.columns.all.flatMap((column) => {
      const { nullable, options } = column.attribute;
      const { shown = 0, filled = 0 } = this.#counts.get(column) ?? {};
      const isWritten = this.#models === 0 ? this.options.hidden || !options.hidden : shown > 0;
      return isWritten ? [{ column, isOptional: nullable || filled < this.#models }] : [];
    });
  }

  /** The relations that some model has loaded. */
  get relations(): { nested: Nested; targets: Outline[]; isAlwaysLoaded: boolean }[] {
    return Array.from(this.#relations, ([nested, { loaded, targets }]) => ({
      nested,
      targets: [...targets],
      isAlwaysLoaded: loaded === this.#models,
    }));
  }

  addColumns(model: Instance): void {
    const state = stateOf(model);
    this.#models++;
    for (const column of this.columns.all) {
      const { attribute } = column;
      const value = attribute.get(model);
      const wasNotSelected = value === undefined && state.row !== undefined;
      if (wasNotSelected || !isShown(state, attribute, this.options.hidden)) continue;
      let counts = this.#counts.get(column);
      if (!counts) this.#counts.set(column, (counts = { shown: 0, filled: 0 }));
      counts.shown++;
      if (value !== null && value !== undefined) counts.filled++;
    }
  }

  /** Gives the related models. */
  addRelations(model: Instance, outlineOf: (definition: Definition) => Outline): Instance[] {
    return this.columns.layout.relations.flatMap((nested) => {
      const { relation } = nested;
      const value = model[relation.name];
      if (value === undefined || stateOf(model).notes?.visibility?.get(relation.name) === false) return [];
      let known = this.#relations.get(nested);
      if (!known)
        this.#relations.set(nested, (known = { loaded: 0, targets: new Set(relation.targets.map(outlineOf)) }));
      known.loaded++;
      const related = (Array.isArray(value) ? Array.from(value) : [value]).filter(isModel);
      for (const item of related) known.targets.add(outlineOf(stateOf(item).origin.definition));
      const { pivot } = nestingOf(relation);
      if (pivot) for (const target of known.targets) target.pivots.add(this.columns.keyOf(pivot.name));
      return related;
    });
  }

  /** Refuses a record that holds anything but `keys`. */
  check(record: OutRecord, keys: ReadonlySet<string>): void {
    const [given, own] = [record[COLUMNS].definition, this.columns.definition];
    if (given !== own) throw new Unwritable(`it is a ${given.name}, but the file holds ${own.name} records.`);
    for (const key in record) {
      if (!keys.has(key)) throw unforeseen(`has ${quoted(key)}, which the first records lack`);
    }
  }
}

/** The fault of a record that does not fit the header or schema that the first records gave. */
export function unforeseen(difference: string): Unwritable {
  return new Unwritable(`it ${difference}. Write models that were loaded alike.`);
}

/** Outlines a file from its sample. With `nests`, related models are outlined too. */
export function outlineOf({ definition, sample, options }: WriteJob<FormatOptions>, nests = false): Outline {
  if (!definition) {
    throw new Unwritable('there are no models to tell what its columns are. Pass their class as { model }.');
  }
  const outlines = new Map<Definition, Outline>();
  const outlineFor = (model: Definition): Outline => {
    if (!outlines.has(model)) outlines.set(model, new Outline(columnsOf(model, options.keys), options));
    return outlines.get(model) as Outline;
  };
  // A set visits what is added to it on the way, and visits a model that leads back to itself once.
  const models = new Set(sample);
  for (const model of models) {
    const outline = outlineFor(stateOf(model).origin.definition);
    outline.addColumns(model);
    if (nests) for (const related of outline.addRelations(model, outlineFor)) models.add(related);
  }
  return outlineFor(definition);
}
