import { DefinitionError } from '../../errors.js';
import { kindOf, quoted, suggestion } from '../../support/wording.js';
import { HOOK_NAMES } from '../contracts.js';
import type { HookContext, HookName } from '../contracts.js';
import { extend } from './behaviour.js';
import type { Extension } from './behaviour.js';

/** The names that Eloquent and other ORMs give their hooks. */
const FOREIGN_NAME = /^(?:(?:before|after)[A-Z_]|(?:sav|creat|updat|delet|restor)(?:ing|ed)$)/;

/** Hooks that are added from outside a model's class. One stops a write by throwing. */
export type Observer<M> = { [Name in HookName]?: (model: M, context: HookContext) => unknown };

/** Returns a function that removes the hooks again. */
export function addObserver(modelClass: object, observer: unknown): () => void {
  const hooks = hooksOf(observer, 'an observer');
  return extend(modelClass, hooks, { scopes: [], hooks });
}

/** The hooks among an object's methods. Others may serve those, but one that is named like a hook would never run. */
export function hooksOf(observer: unknown, owner: string): Extension['hooks'] {
  if (typeof observer !== 'object' || observer === null || Array.isArray(observer))
    throw new DefinitionError(
      `The hooks of ${owner} are an object, as in { afterSave(model) { … } }, not ${kindOf(observer)}.`,
    );
  const names = [observer, Object.getPrototypeOf(observer) ?? {}].flatMap((level) => Object.getOwnPropertyNames(level));
  const isMisspelt = (name: string): boolean =>
    !HOOK_NAMES.includes(name as HookName) &&
    FOREIGN_NAME.test(name) &&
    typeof Reflect.get(observer, name) === 'function';
  const stray = names.find(isMisspelt);
  if (stray)
    throw new DefinitionError(`There is no hook ${quoted(stray)} for ${owner}. ${suggestion(stray, HOOK_NAMES)}`);
  const given = HOOK_NAMES.filter((name) => Reflect.get(observer, name) !== undefined);
  if (given.length === 0)
    throw new DefinitionError(`None of the methods of ${owner} is a hook. Choose from: ${HOOK_NAMES.join(', ')}.`);
  return Object.fromEntries(given.map((name) => [name, boundMethod(observer, name, owner)]));
}

export function boundMethod(holder: object, name: string, owner: string): (...args: unknown[]) => unknown {
  const method: unknown = Reflect.get(holder, name);
  if (typeof method === 'function') return method.bind(holder);
  throw new DefinitionError(`${quoted(name)} of ${owner} must be a function, not ${kindOf(method)}.`);
}
