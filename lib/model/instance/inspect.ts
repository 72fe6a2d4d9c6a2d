import { inspect } from 'node:util';
import type { Instance } from '../contracts.js';
import { definitionOf } from '../definition/definition.js';
import { isShown } from './json.js';
import { peekState } from './state.js';

type Holder = Record<string, unknown>;

/** One stand-in for each model, so that relations in a circle are seen to be. */
const standIns = new WeakMap<object, Holder>();
const copies = new WeakSet<object>();

/** Keeps hidden columns out of `console.log`. A model that has none is printed as any object is. */
export function hideFromInspection(prototype: object): void {
  Object.defineProperty(prototype, inspect.custom, {
    configurable: true,
    get(this: Instance) {
      const hidden = (!copies.has(this) && attempt(() => hiddenOf(this))) || [];
      return hidden.length > 0 ? (): object => without(this, hidden) : undefined;
    },
    set(this: object, value: unknown) {
      Object.defineProperty(this, inspect.custom, { value, writable: true, configurable: true });
    },
  });
}

/** Its own hidden columns, and those of any model that were selected beside them. */
function hiddenOf(model: Instance): { name: string }[] {
  const state = attempt(() => peekState(model));
  const own = definitionOf(model.constructor).fields.filter(
    (attribute) => attribute.options.hidden && !(state && isShown(state, attribute, false)),
  );
  const others = state?.origin.extras.filter(({ name, cast }) => cast?.isHidden && !state.notes?.visibility?.get(name));
  return [...own, ...(others ?? [])];
}

function without(model: Instance, hidden: readonly { name: string }[]): object {
  const copy: Holder = standIns.get(model) ?? Object.create(Object.getPrototypeOf(model));
  standIns.set(model, copy);
  copies.add(copy);
  for (const name of Object.keys(copy)) delete copy[name];
  Object.assign(copy, model);
  for (const { name } of hidden) drop(copy, name.split('.'));
  return copy;
}

/** An embedded value on the way is replaced by a copy. */
function drop(holder: Holder, [step, ...rest]: readonly string[]): void {
  const inner = holder[step];
  if (rest.length === 0) delete holder[step];
  else if (typeof inner === 'object' && inner !== null)
    drop((holder[step] = Object.assign(Object.create(Object.getPrototypeOf(inner)), inner)), rest);
}

/** A clone, or a model whose class is declared wrongly, may be logged all the same. */
function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
