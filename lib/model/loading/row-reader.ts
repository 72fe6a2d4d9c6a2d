import { instantOf } from '../../casts/date-times.js';
import { exactInstant } from '../../casts/index.js';
import type { Cast } from '../../casts/index.js';
import type { Row } from '../../drivers/driver.js';
import { InvalidQueryError } from '../../errors.js';
import { readValue, unreadable } from '../../query/rows.js';
import type { Codec } from '../../sql/codec.js';
import type { Output, Statement } from '../../sql/statement.js';
import { generated } from '../../support/codegen.js';
import { cachedWithFastPaths } from '../../support/fast-paths.js';
import { setOwn } from '../../support/objects.js';
import { quoted } from '../../support/wording.js';
import { isEmbedding } from '../contracts.js';
import type { Attribute, Definition, Embedding, Instance } from '../contracts.js';
import { ABSENT, isInstant, setLoaded } from '../instance/state.js';
import type { Origin, Remembered } from '../instance/state.js';
import { readEmbedded } from '../instance/stored-values.js';

const MOST_READERS = 100;

/** Builds models from rows that have one list of columns. A model takes its row over, as its snapshot. */
export interface Reader {
  readonly positions: readonly number[];
  readonly extras: readonly Output[];
  build(row: Row, origin: Origin): Instance;
}

/** How one property gets its value. */
type Step = { readonly property: string } & (
  | { readonly kind: 'cell'; readonly position: number; readonly cast: Codec | undefined; readonly label: string }
  | { readonly kind: 'row'; read(row: Row): unknown }
  /** The constructor's value stays. */
  | { readonly kind: 'kept' }
);

const readers = cachedWithFastPaths((_: Definition) => new Map<string, Reader>());

export function readerFor(definition: Definition, outputs: readonly Output[]): Reader {
  const known = readers(definition);
  const key = outputs
    .map(({ field, name, internal }) => (field ? (field as Attribute).index : internal ? '' : JSON.stringify(name)))
    .join();
  const cached = known.get(key);
  const extras = outputs.filter((output) => isExtra(definition, output));
  if (cached?.extras.every(({ cast }, index) => cast === extras[index].cast)) return cached;
  if (known.size >= MOST_READERS) known.clear();
  const reader = createReader(definition, outputs, extras);
  known.set(key, reader);
  return reader;
}

/** What a wildcard brings under an attribute's name is left out: it may be a joined table's `id`. */
function isExtra(definition: Definition, { field, name, internal, origin }: Output): boolean {
  if (field || internal) return false;
  if (!definition.properties.has(name) && !definition.relations.has(name) && !(name in definition.modelClass.prototype))
    return true;
  if (origin === undefined && definition.properties.has(name)) return false;
  throw new InvalidQueryError(
    `The selected ${quoted(name)} would hide ${definition.name}.${name}. Select it under another name: "… as other".`,
  );
}

function createReader(definition: Definition, outputs: readonly Output[], extras: readonly Output[]): Reader {
  const positions = definition.fields.map((attribute) => {
    const position = outputs.findLastIndex(({ field, internal }) => field === attribute && !internal);
    return position === -1 ? ABSENT : position;
  });
  const steps = new Map<string, Step>();
  for (const [name, property] of definition.properties) {
    const step = stepFor(definition, property, positions);
    if (step) steps.set(name, step);
  }
  for (const extra of extras) {
    const { name, cast } = extra;
    steps.set(name, { kind: 'cell', property: name, position: outputs.indexOf(extra), cast, label: name });
  }

  // A column that was not selected must not show its default, nor a relation that is not loaded show at all.
  const { constructed } = definition;
  const isDeclared = (name: string): boolean => definition.properties.has(name) || definition.relations.has(name);
  const first = constructed.findIndex((name) => isDeclared(name) && !steps.has(name));
  // V8 keeps an object fast only if properties are removed from its end, so all that follow go too, and come back.
  const removed = first === -1 ? [] : constructed.slice(first).reverse();
  for (const name of removed)
    if (!isDeclared(name) && !steps.has(name)) steps.set(name, { kind: 'kept', property: name });
  const plan = [...steps.values()];
  return {
    positions,
    extras,
    build: compiledBuilder(definition, removed, plan) ?? plainBuilder(definition, removed, plan),
  };
}

function stepFor(
  definition: Definition,
  property: Attribute | Embedding,
  positions: readonly number[],
): Step | undefined {
  if (isEmbedding(property)) {
    const isSelected = property.attributes.some(({ index }) => positions[index] !== ABSENT);
    return isSelected
      ? {
          kind: 'row',
          property: property.property,
          read: (row) => readEmbedded(definition, property, (part) => row[positions[part.index]]),
        }
      : undefined;
  }
  const { name, cast, index } = property;
  if (positions[index] === ABSENT) return undefined;
  const label = `${definition.name}.${name}`;
  if (isRememberedWhole(property))
    return { kind: 'row', property: name, read: (row) => takeInstant(row, positions[index], cast, label) };
  return { kind: 'cell', property: name, position: positions[index], cast, label };
}

/** Reads an instant, and leaves it in the row where it says all that its text did. */
function takeInstant(row: Remembered[], position: number, cast: Codec, label: string): unknown {
  const cell = row[position];
  if (typeof cell !== 'string') return isInstant(cell) ? cell : readValue(cell, cast, label);
  const instant = exactInstant(cell);
  return instant ? (row[position] = instant) : readValue(cell, cast, label);
}

/** Straight-line code for one class and column list, in which every property access has one shape. */
function compiledBuilder(
  { modelClass }: Definition,
  removed: readonly string[],
  steps: readonly Step[],
): Reader['build'] | undefined {
  const member = (name: string): string => `model[${JSON.stringify(name)}]`;
  const lines = steps.map((step, index) => {
    const target = member(step.property);
    switch (step.kind) {
      case 'cell': {
        const read = `steps[${index}].cast.read(cell)`;
        const fail = `throw unreadable(error, cell, steps[${index}].cast, steps[${index}].label);`;
        const { passes } = (step.cast ?? {}) as Partial<Cast>;
        const needsCast = `cell !== null${passes ? ` && typeof cell !== ${JSON.stringify(passes)}` : ''}`;
        const cast = step.cast ? `if (${needsCast}) try { cell = ${read}; } catch (error) { ${fail} }` : '';
        return `cell = row[${step.position}]; ${cast} ${target} = cell;`;
      }
      case 'row':
        return `${target} = steps[${index}].read(row);`;
      case 'kept':
        return `${target} = kept${index};`;
    }
  });
  const body = [
    'let cell; const model = new modelClass();',
    ...steps.flatMap((step, index) => (step.kind === 'kept' ? `const kept${index} = ${member(step.property)};` : [])),
    ...removed.map((name) => `delete ${member(name)};`),
    'setLoaded(model, origin, row);',
    ...lines,
    'return model;',
  ];
  return generated(['row', 'origin'], body, { modelClass, steps, setLoaded, unreadable });
}

function plainBuilder({ modelClass }: Definition, removed: readonly string[], steps: readonly Step[]): Reader['build'] {
  return (row, origin) => {
    const model = new modelClass();
    const kept = { ...model };
    for (const name of removed) delete model[name];
    setLoaded(model, origin, row);
    for (const step of steps) {
      if (step.kind === 'kept') setOwn(model, step.property, kept[step.property]);
      else if (step.kind === 'row') setOwn(model, step.property, step.read(row));
      else setOwn(model, step.property, readValue(row[step.position], step.cast, step.label));
    }
    return model;
  };
}

/** Whether a snapshot may hold the attribute's value in place of its text. */
function isRememberedWhole({ cast, name, property }: Attribute): boolean {
  return cast.name === 'dateTime' && name === property;
}

/** For a select whose rows only become models, so that a driver can give their instants ready-made. */
export function instantMakers(outputs: readonly Output[]): Statement['instants'] {
  return outputs.map(({ field, internal }) =>
    field && !internal && isRememberedWhole(field as Attribute) ? instantOf : undefined,
  );
}
