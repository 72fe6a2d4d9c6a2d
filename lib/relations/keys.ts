import { DefinitionError, InvalidQueryError } from '../errors.js';
import type { Attribute, Definition, Instance, Relation } from '../model/contracts.js';
import { definitionOf } from '../model/definition/definition.js';
import { isModel, stateOf } from '../model/instance/instances.js';
import type { Codec, SqlValue } from '../sql/codec.js';
import { encodeOperand } from '../sql/compiler/index.js';
import { exactInteger } from '../sql/values.js';
import { camelCase, capitalized } from '../support/naming.js';
import { quoted, suggestion } from '../support/wording.js';

/** One property name, or several for a composite key. */
export type KeyNames = string | readonly string[];

type Named = Pick<Relation, 'parent' | 'name'>;

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

export function labelOf({ parent, name }: Named): string {
  return `${parent.name}.${name}`;
}

/** The definition of the class that a relation's callback gives. */
export function definitionFrom(relation: Named, thunk: unknown, what = 'its class'): Definition {
  const given = resultOf(thunk);
  if (isModelClass(given)) return definitionOf(given);
  throw new DefinitionError(
    `${labelOf(relation)} needs a function that returns ${what}, which extends Model: () => Post.`,
  );
}

/** What a callback returns; undefined for anything else, a class included. */
export function resultOf(thunk: unknown): unknown {
  const isThunk = typeof thunk === 'function' && !/^class\b/.test(Function.prototype.toString.call(thunk));
  return isThunk ? thunk() : undefined;
}

export function isModelClass(value: unknown): boolean {
  return typeof value === 'function' && isModel(value.prototype);
}

/** The attributes that an option names, or else `guessed`, or else the primary key. */
export function attributesFor(
  relation: Named,
  owner: Definition,
  option: string,
  given: KeyNames | undefined,
  guessed?: readonly string[],
): readonly Attribute[] {
  if (given === undefined && !guessed) {
    if (owner.key.length > 0) return owner.key;
    throw new DefinitionError(
      `${labelOf(relation)} needs the primary key of ${owner.name}, which has none. Declare one, or name a property with { ${option} }.`,
    );
  }
  return [given ?? guessed ?? []].flat().map((name) => {
    const attribute = owner.fieldsByName.get(name);
    if (attribute) return attribute;
    throw new DefinitionError(
      `${labelOf(relation)} needs the column ${owner.name}.${name}, which is not declared. ${suggestion(name, owner.fieldsByName.keys())} ` +
        `Declare it, or name another property with { ${option} }.`,
    );
  });
}

/** `userId` from `User` and `id`. */
export function guessedKeys(stem: string, key: readonly Attribute[]): string[] {
  return key.map(({ name }) => camelCase(stem) + capitalized(name));
}

export function checkSameLength(relation: Named, a: readonly unknown[], b: readonly unknown[]): void {
  if (a.length !== b.length || a.length === 0) {
    throw new DefinitionError(
      `${labelOf(relation)} matches ${a.length} key columns with ${b.length}. Give both sides the same number.`,
    );
  }
}

/** A model's values for `attributes`, encoded for columns with `casts`. Undefined where no row could match them. */
export function linkValues(
  relation: Named,
  model: Instance,
  attributes: readonly Attribute[],
  casts: readonly Codec[],
): SqlValue[] | undefined {
  const values = new Array<SqlValue>(attributes.length);
  for (let index = 0; index < attributes.length; index++) {
    const attribute = attributes[index];
    const value = attribute.get(model);
    if (value === undefined && stateOf(model).exists) {
      const owner = stateOf(model).origin.definition.name;
      throw new InvalidQueryError(
        `${labelOf(relation)} needs ${owner}.${attribute.name}, which was not selected. Add ${quoted(attribute.name)} to the select.`,
      );
    }
    const converted =
      value == null
        ? null
        : convertKey(encodeOperand(value, { cast: attribute.cast, label: attribute.name }), casts[index]);
    if (converted === null) return undefined;
    values[index] = converted;
  }
  return values;
}

/** A key may be a number on one side and text on the other. Null where it has no equal of the other type. */
export function convertKey(value: SqlValue, { type }: Codec): SqlValue {
  if (type.kind === 'string' || type.kind === 'text')
    return typeof value === 'number' || typeof value === 'bigint' ? String(value) : value;
  if (type.kind === 'uuid') return typeof value === 'string' && UUID.test(value) ? value.toLowerCase() : null;
  if (type.kind !== 'integer') return value;
  if (typeof value === 'string') return /^(0|-?[1-9]\d*)$/.test(value) ? exactInteger(value) : null;
  return typeof value === 'bigint' ? exactInteger(value) : value;
}

/** Points `holder` at `owner`: sets its attributes `foreign` to the owner's `key`. */
export function copyKey(
  relation: Named,
  owner: Instance,
  key: readonly Attribute[],
  holder: Instance,
  foreign: readonly Attribute[],
): void {
  const values = requiredValues(
    relation,
    owner,
    key,
    foreign.map(({ cast }) => cast),
  );
  foreign.forEach((attribute, index) => attribute.set(holder, attribute.cast.read(values[index] as never)));
}

/** As `linkValues`, for a write, which cannot do without them. */
export function requiredValues(
  relation: Named,
  model: Instance,
  attributes: readonly Attribute[],
  casts: readonly Codec[],
): SqlValue[] {
  const values = linkValues(relation, model, attributes, casts);
  if (values) return values;
  const { name } = stateOf(model).origin.definition;
  throw new InvalidQueryError(
    `${labelOf(relation)} cannot link a ${name} that has no ${attributes.map((attribute) => attribute.name).join(' and ')}. Save it first.`,
  );
}

/** A new model that has no database yet goes to that of the model it is linked with. */
export function placeBeside(parent: Instance, model: Instance): Instance {
  const state = stateOf(model);
  const { origin } = stateOf(parent);
  const connection = origin.connection ?? origin.definition.options.connection;
  if (connection !== undefined && (state.origin.connection ?? state.origin.definition.options.connection) === undefined)
    state.origin = { ...state.origin, connection };
  return model;
}

/** The stem of a polymorphic relation's two columns. */
export function morphName(relation: Named, name: string | undefined): string {
  if (name) return name;
  throw new DefinitionError(
    `${labelOf(relation)} needs { name }: for the columns commentableType and commentableId, 'commentable'.`,
  );
}
