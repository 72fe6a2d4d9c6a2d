import { isMember } from './member.js';
import type { Member } from './member.js';

type Method = (this: unknown, ...args: unknown[]) => unknown;

/**
 * With no models, `map` never learns whether its callback returns models, while its type has already promised a
 * collection or a plain array. So it gives something that serves as both: a plain array, equal to `[]` even under
 * `assert.deepStrictEqual`, that carries the collection's methods as hidden properties.
 */
export function undecidedArrays(prototype: object, collectionOf: (models: Member[]) => object): () => unknown[] {
  const methods: [string, PropertyDescriptor][] = [];
  const create = (): unknown[] => {
    const array: unknown[] = [];
    for (const [name, descriptor] of methods) Object.defineProperty(array, name, descriptor);
    return array;
  };
  for (const name of Object.getOwnPropertyNames(prototype)) {
    if (name === 'constructor') continue;
    const method = Reflect.get(prototype, name) as Method;
    const native = Reflect.get(Array.prototype, name) as Method | undefined;
    function value(this: unknown[], ...args: unknown[]): unknown {
      if (native && !this.every(isMember)) return native.apply(this, args);
      const result = method.apply(collectionOf(this as Member[]), args);
      if (!native || !Array.isArray(result)) return result;
      if (result.length === 0) return create();
      return result.every(isMember) ? result : Array.from(result);
    }
    methods.push([name, { value, writable: true, configurable: true }]);
  }
  return create;
}
