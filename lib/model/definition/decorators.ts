import { DefinitionError } from '../../errors.js';
import { checkOptionNames } from '../../support/arguments.js';
import type { HookName, Plugin, TableOptions } from '../contracts.js';
import { addPlugin } from './behaviour.js';
import { checkCalled, declareTable, memberDecorator } from './declarations.js';
import type { GetterDecorator, HookDecorator, PluginsDecorator } from './decorator-types.js';

const TABLE_OPTIONS = [
  'schema',
  'connection',
  'naming',
  'view',
  'with',
  'touches',
  'plugins',
  'collection',
  'description',
];

/** A decorator for a class. */
export type TableDecorator = (modelClass: abstract new () => object, context?: ClassDecoratorContext) => void;

/** Names a model's table, sets its options, and attaches plugins. */
export function table<const Plugins extends readonly [Plugin, ...Plugin[]]>(
  name: string,
  options: TableOptions & { plugins: Plugins },
): PluginsDecorator<Plugins[number]>;
/** Sets the options of a model's table, and attaches plugins. */
export function table<const Plugins extends readonly [Plugin, ...Plugin[]]>(
  options: TableOptions & { plugins: Plugins },
): PluginsDecorator<Plugins[number]>;
/** Names a model's table, which by default is the plural of its class in snake_case, and sets its options. */
export function table(name?: string, options?: TableOptions): TableDecorator;
/** Sets the options of a model's table. */
export function table(options: TableOptions): TableDecorator;
export function table(first?: string | TableOptions, second: TableOptions = {}): TableDecorator {
  if (typeof first === 'function')
    throw new DefinitionError(`The decorator on ${(first as () => void).name} needs its parentheses: @table('name').`);
  const options = typeof first === 'object' ? first : second;
  checkOptionNames(options, TABLE_OPTIONS, '@table');
  const { plugins = [], ...others } = options;
  if (!Array.isArray(plugins))
    throw new DefinitionError('@table takes a list under plugins, as in { plugins: [audited] }.');
  const { collection } = others;
  if (collection !== undefined && (typeof collection !== 'function' || collection.prototype instanceof Array))
    throw new DefinitionError('@table takes a function under collection, as in { collection: () => UserCollection }.');
  return (modelClass) => {
    declareTable(modelClass, typeof first === 'string' ? { ...others, name: first } : others);
    for (const plugin of plugins) addPlugin(modelClass, plugin);
  };
}

/** Includes a getter's value in the model's JSON. */
export function appended(): GetterDecorator;
export function appended(_target?: unknown, context?: unknown): GetterDecorator {
  checkCalled('appended', context);
  return memberDecorator('getter', () => ({ kind: 'appended' }));
}

function hook(event: HookName): () => HookDecorator {
  return (_target?: unknown, context?: unknown) => {
    checkCalled(event, context);
    return memberDecorator('method', () => ({ kind: 'hook', event }));
  };
}

/** Runs the method before every save, whether or not anything has changed. */
export const beforeSave = hook('beforeSave');
/** Runs the method after every save. */
export const afterSave = hook('afterSave');
/** Runs the method before a new model is inserted. */
export const beforeCreate = hook('beforeCreate');
/** Runs the method after a new model is inserted. */
export const afterCreate = hook('afterCreate');
/** Runs the method before changes are stored. */
export const beforeUpdate = hook('beforeUpdate');
/** Runs the method after changes are stored. */
export const afterUpdate = hook('afterUpdate');
/** Runs the method before the model is deleted or trashed. */
export const beforeDelete = hook('beforeDelete');
/** Runs the method after the model is deleted or trashed. */
export const afterDelete = hook('afterDelete');
/** Runs the method before a trashed model is restored. */
export const beforeRestore = hook('beforeRestore');
/** Runs the method after a trashed model is restored. */
export const afterRestore = hook('afterRestore');
/** Runs the method once a write of the model is committed. */
export const afterCommit = hook('afterCommit');
