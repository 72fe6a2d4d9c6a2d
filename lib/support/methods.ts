import { InvalidQueryError } from '../errors.js';

/** Adds methods as a class would. It serves those whose type is shared, and so declared apart from their code. */
export function defineMethods(target: object, methods: Record<string, unknown>): void {
  for (const [name, value] of Object.entries(methods)) {
    Object.defineProperty(target, name, { value, writable: true, configurable: true });
  }
}

type Method = (this: unknown, ...args: unknown[]) => unknown;

/**
 * Makes methods refuse arguments that they would drop. JavaScript lets a caller pass one more, as another ORM takes it,
 * and get a wrong answer. `names` lists, for each greatest number of arguments, the methods that take it.
 */
export function limitArguments(target: object, names: Readonly<Record<number, string>>): void {
  for (const [count, list] of Object.entries(names)) {
    for (const name of list.trim().split(/\s+/))
      defineMethods(target, { [name]: limited((target as Record<string, Method>)[name], name, Number(count)) });
  }
}

function limited(method: Method, name: string, most: number): Method {
  const isAsync = Object.prototype.toString.call(method) === '[object AsyncFunction]';
  function guarded(this: unknown, ...args: unknown[]): unknown {
    if (args.length <= most || args.every((arg, at) => at < most || arg === undefined)) return method.apply(this, args);
    if (isArrayCallback(args)) return method.apply(this, args.slice(0, Math.min(1, most)));
    const takes = most === 0 ? 'no arguments' : `at most ${most} argument${most === 1 ? '' : 's'}`;
    const error = new InvalidQueryError(`${name} takes ${takes}, but was given ${args.length}. Nothing was done.`);
    if (isAsync) return Promise.reject(error);
    throw error;
  }
  return Object.defineProperties(guarded, { name: { value: name }, length: { value: method.length } });
}

/** `ids.map(User.find, User)` adds an index and the array, which are not meant for the method. A set does likewise. */
function isArrayCallback(args: readonly unknown[]): boolean {
  const [item, index, list] = args;
  if (args.length !== 3) return false;
  return Array.isArray(list)
    ? typeof index === 'number' && list[index] === item
    : list instanceof Set && index === item;
}

/** Gives a class the methods of another, without making that its base. */
export function includeMethods(target: { prototype: object }, source: { prototype: object }): void {
  const { constructor, ...methods } = Object.getOwnPropertyDescriptors(source.prototype);
  Object.defineProperties(target.prototype, methods);
}
