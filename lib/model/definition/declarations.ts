import type { Cast } from '../../casts/index.js';
import { DefinitionError } from '../../errors.js';
import { quoted } from '../../support/wording.js';
import type { ColumnOptions, Definition, HookName, Relation, Role, TableOptions } from '../contracts.js';

// Standard decorators share a class's metadata only where this symbol exists. esbuild falls back on the same one.
(Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata');

export interface ColumnDeclaration {
  readonly kind: 'column';
  readonly cast: Cast;
  readonly options: ColumnOptions;
  readonly role?: Role;
  readonly generate?: () => unknown;
}

export interface EmbeddedDeclaration {
  readonly kind: 'embedded';
  readonly valueClass: () => new () => object;
  readonly options: ColumnOptions & { prefix?: string };
}

/** What a decorator says about a member of a class. */
export type Declaration =
  | ColumnDeclaration
  | EmbeddedDeclaration
  | { readonly kind: 'relation'; create(parent: Definition, name: string): Relation }
  | { readonly kind: 'hook'; readonly event: HookName }
  | { readonly kind: 'appended' };

export type Declared = Declaration & { readonly name: string };

/** By the class under `experimentalDecorators`, and by its metadata object under standard decorators. */
const members = new WeakMap<object, Declared[]>();
const tables = new WeakMap<object, TableOptions & { name?: string }>();

/** A decorator for either mode. `declare` gets the prototype where the mode gives one. */
export function memberDecorator(
  expected: 'field' | 'method' | 'getter',
  declare: (name: string, prototype: object | undefined) => Declaration,
): (target: unknown, context: unknown) => void {
  return (target, context) => {
    const standard = typeof context === 'object' ? (context as ClassMemberDecoratorContext) : undefined;
    const name = standard ? standard.name : context;
    const isInstanceMember = standard
      ? standard.kind === expected && !standard.static && !standard.private
      : typeof target === 'object' && memberKind(target as object, name as string) === expected;
    if (typeof name !== 'string' || !isInstanceMember) {
      throw new DefinitionError(`The decorator on ${quoted(name)} belongs on a public instance ${expected}.`);
    }
    const owner = standard ? standard.metadata : (target as object).constructor;
    if (!owner) throw new DefinitionError(`The compiler gives decorators no metadata. Use TypeScript 5.2 or later.`);
    const declared = { ...declare(name, standard ? undefined : (target as object)), name };
    const others = members.get(owner) ?? [];
    if (expected === 'field' && others.some((other) => other.name === name))
      throw new DefinitionError(`The property ${quoted(name)} has two decorators that say what it is. Keep one.`);
    members.set(owner, [...others, declared]);
  };
}

function memberKind(prototype: object, name: string): 'field' | 'method' | 'getter' {
  const descriptor = Object.getOwnPropertyDescriptor(prototype, name);
  return !descriptor ? 'field' : 'value' in descriptor ? 'method' : 'getter';
}

/** Written without parentheses, a decorator's factory is called as the decorator, and would declare nothing. */
export function checkCalled(decorator: string, context: unknown): void {
  if (context === undefined) return;
  const name = typeof context === 'object' ? (context as DecoratorContext).name : context;
  throw new DefinitionError(`The decorator on ${quoted(name)} needs its parentheses: @${decorator}().`);
}

export function declareTable(modelClass: object, options: TableOptions & { name?: string }): void {
  tables.set(modelClass, options);
}

/** A class and its base classes, the most basic first. */
export function lineage(valueClass: object): object[] {
  const base: unknown = Object.getPrototypeOf(valueClass);
  return typeof base === 'function' && base !== Function.prototype ? [...lineage(base), valueClass] : [valueClass];
}

export function declaredMembers(valueClass: object): Declared[] {
  return lineage(valueClass).flatMap((level) => {
    const metadata: unknown = Object.getOwnPropertyDescriptor(level, Symbol.metadata)?.value;
    return members.get(level) ?? members.get(metadata as object) ?? [];
  });
}

export function declaredTable(modelClass: object): TableOptions & { name?: string } {
  return Object.assign({}, ...lineage(modelClass).map((level) => tables.get(level)));
}
