import type { Cast } from '../../casts/index.js';
import { DefinitionError } from '../../errors.js';
import { quoted } from '../../support/wording.js';
import type { Attribute, Definition, Relation } from '../contracts.js';
import { perDefinition } from '../instance/instances.js';
import { outsideKey } from '../instance/json.js';

export type Rename = ((name: string) => string) | undefined;

/** The keys of a model's JSON form, in one naming style. */
export interface Layout {
  /** By attribute index. */
  readonly keys: readonly string[];
  /** For each key, an attribute's index, a relation's `slot`, or `COMPUTED`. */
  readonly slots: ReadonlyMap<string, number>;
  readonly relations: readonly Nested[];
}

/** A relation in a model's JSON form. */
export interface Nested {
  readonly relation: Relation;
  readonly key: string;
  readonly slot: number;
}

/** The slot of an appended getter, which output has and input may have. */
export const COMPUTED = -1;

const layouts = perDefinition(() => new WeakMap<object, Layout>());

export function layoutOf(definition: Definition, rename: Rename): Layout {
  const known = layouts(definition);
  let layout = known.get(rename ?? definition);
  if (!layout) known.set(rename ?? definition, (layout = newLayout(definition, rename)));
  return layout;
}

function newLayout({ name: model, fields, appended, relations }: Definition, rename: Rename): Layout {
  const keyOf = (name: string): string => (rename ? rename(name) : name);
  const keys = fields.map((attribute) => outsideKey(attribute, rename));
  const nested = [...relations.values()].map((relation, index) => ({
    relation,
    key: keyOf(relation.name),
    slot: fields.length + index,
  }));
  const slots = new Map<string, number>();
  const claim = (key: string, slot: number): void => {
    if (slots.has(key)) {
      throw new DefinitionError(
        `Two members of ${model} would both have the key ${quoted(key)}. Rename one, or give a column { serializeAs }.`,
      );
    }
    slots.set(key, slot);
  };
  for (const { role, index } of fields) if (role !== 'extra') claim(keys[index], index);
  for (const { key, slot } of nested) claim(key, slot);
  for (const name of appended) claim(keyOf(name), COMPUTED);
  return { keys, slots, relations: nested };
}

/** The row of a pivot table that a related model carries. */
export interface Pivot {
  /** The related model's property that holds it. */
  readonly name: string;
  readonly model: Definition | undefined;
  readonly columns: readonly { readonly name: string; readonly cast?: Partial<Cast> }[];
  /** How the pivot model is nested. */
  readonly nesting: Nesting;
}

/** What being nested in a relation changes about a model. */
export interface Nesting {
  /** The attributes that `push` fills in. */
  readonly filled: readonly Attribute[];
  readonly pivot?: Pivot;
}

export const NOT_NESTED: Nesting = { filled: [] };

/** The parts of a relation's route that say how its models are tied to their parent. */
type Ties =
  | { readonly pivot?: undefined; readonly foreign?: readonly Attribute[]; readonly type?: Attribute }
  | {
      readonly as: string;
      readonly pivot: {
        readonly model: Definition | undefined;
        readonly keys: ReadonlyMap<string, unknown>;
        readonly carried: Pivot['columns'];
      };
    };

const nestings = new WeakMap<Relation, Nesting>();

export function nestingOf(relation: Relation): Nesting {
  let nesting = nestings.get(relation);
  if (!nesting) nestings.set(relation, (nesting = newNesting((relation as { route?: Ties }).route ?? {})));
  return nesting;
}

function newNesting(ties: Ties): Nesting {
  if (!ties.pivot) return ties.foreign ? { filled: [...ties.foreign, ...(ties.type ? [ties.type] : [])] } : NOT_NESTED;
  const { model, keys, carried } = ties.pivot;
  const filled = model?.fields.filter(({ column }) => keys.has(column)) ?? [];
  return { filled: [], pivot: { name: ties.as, model, columns: carried, nesting: { filled } } };
}

/** For a `morphTo`, the attribute that names its target's table. */
export function discriminatorOf({ kind, local }: Relation): Attribute | undefined {
  return kind === 'morphTo' ? local[0] : undefined;
}

/** Whether Relata or the database gives the attribute a value when a new row has none. */
export function isSupplied({ role, generate, options }: Attribute): boolean {
  return (role !== undefined && role !== 'deletedAt') || generate !== undefined || options.default !== undefined;
}

/** A part of a nullable embedded value may be null on its own only if it says so. */
export function takesNull({ nullable, neededInValue }: Attribute): boolean {
  return nullable && !neededInValue;
}
