import { DefinitionError } from '../../errors.js';
import { copiesHint } from '../../support/copies.js';
import { kindOf, quoted } from '../../support/wording.js';
import { HOOK_NAMES } from '../contracts.js';
import type { Definition, HookContext, HookName, Instance, ModelClass, Plugin } from '../contracts.js';
import { lineage } from './declarations.js';

export type GlobalScope = (query: never) => unknown;
export type Hook = (model: Instance, context: HookContext) => unknown;

/** What one call adds to a model class from outside: a global scope, an observer or a plugin. */
export interface Extension {
  /** Set for a plugin. */
  readonly plugin?: string;
  readonly scopes: readonly (readonly [name: string, scope: GlobalScope])[];
  readonly hooks: Readonly<Partial<Record<HookName, Hook>>>;
  check?(modelClass: ModelClass): unknown;
  aroundBulkWrite?(write: object, proceed: () => Promise<number>): unknown;
}

/** All the scopes and hooks of a model, with those of its base classes. Unlike its definition, they can change. */
export interface Behaviour {
  readonly scopes: Extension['scopes'];
  /** The model's own methods first, then observers, then plugins. */
  readonly hooks: Readonly<Partial<Record<HookName, readonly Hook[]>>>;
  readonly hasHooks: boolean;
  /** A write of one model has others beside it, so it needs a transaction. */
  readonly isAtomic: boolean;
  /** The plugins that take part in bulk writes, the outermost first. */
  readonly bulkPlugins: readonly Extension[];
}

/** By class, and then by what tells an extension from others. One in a subclass replaces its base's of the same key. */
const extensions = new WeakMap<object, Map<unknown, Extension>>();
const plugins = new WeakMap<object, Extension>();
const checked = new WeakMap<Definition, Set<Extension>>();
let behaviours = new WeakMap<Definition, Behaviour>();

/** Returns a function that undoes it. The class may still be being defined, so its definition is left alone. */
export function extend(modelClass: object, key: unknown, extension: Extension): () => void {
  const own = extensions.get(modelClass) ?? new Map<unknown, Extension>();
  extensions.set(modelClass, own.set(key, extension));
  behaviours = new WeakMap();
  return () => {
    if (own.delete(key)) behaviours = new WeakMap();
  };
}

/** What users hold for a plugin. It shows only its name, so nothing in it can change. */
export function pluginFor(name: string, extension: Extension): Plugin {
  const plugin = Object.freeze({ name });
  plugins.set(plugin, { ...extension, plugin: name });
  return plugin as Plugin;
}

export function addPlugin(modelClass: object, plugin: unknown): void {
  const extension = plugins.get(plugin as object);
  if (!extension) {
    const hint = typeof plugin === 'function' ? ' If the function makes one, call it.' : copiesHint();
    throw new DefinitionError(`A plugin is what definePlugin({ … }) returns, not ${kindOf(plugin)}.${hint}`);
  }
  extend(modelClass, plugin, extension);
}

export function behaviourOf(definition: Definition): Behaviour {
  let behaviour = behaviours.get(definition);
  if (!behaviour) {
    checkPlugins(definition);
    behaviours.set(definition, (behaviour = combine(definition)));
  }
  return behaviour;
}

function extensionsOf({ modelClass }: Definition): Extension[] {
  return [...new Map(lineage(modelClass).flatMap((level) => [...(extensions.get(level) ?? [])])).values()];
}

/** A check may use the model, which comes back here. */
function checkPlugins(definition: Definition): void {
  const passed = checked.get(definition) ?? new Set();
  checked.set(definition, passed);
  for (const extension of extensionsOf(definition)) {
    if (!extension.check || passed.has(extension)) continue;
    passed.add(extension);
    try {
      const result = extension.check(definition.modelClass);
      if (!(result instanceof Promise)) continue;
      result.catch(() => {});
      throw new DefinitionError('Its check must be synchronous, since building a query cannot wait.');
    } catch (cause) {
      passed.delete(extension);
      behaviours.delete(definition);
      const reason = cause instanceof Error ? cause.message : String(cause);
      throw new DefinitionError(`The plugin ${quoted(extension.plugin)} does not fit ${definition.name}: ${reason}`, {
        cause,
      });
    }
  }
}

function combine(definition: Definition): Behaviour {
  const all = extensionsOf(definition).sort((a, b) => Number(!!a.plugin) - Number(!!b.plugin));
  const hooks: Partial<Record<HookName, Hook[]>> = {};
  for (const event of HOOK_NAMES) {
    const methods = (definition.hooks[event] ?? []).map(
      (name): Hook =>
        (model) =>
          (model[name] as () => unknown)(),
    );
    const called = [...methods, ...all.flatMap((extension) => extension.hooks[event] ?? [])];
    if (called.length > 0) hooks[event] = called;
  }
  const joinsWrite = ({ plugin, hooks: own }: Extension): boolean =>
    !!plugin && Object.keys(own).some((event) => event !== 'afterCommit');
  return {
    scopes: all.flatMap(({ scopes }) => scopes),
    hooks,
    hasHooks: Object.keys(hooks).length > 0,
    isAtomic: !!definition.options.touches || all.some(joinsWrite),
    bulkPlugins: all.filter(({ aroundBulkWrite }) => aroundBulkWrite),
  };
}
