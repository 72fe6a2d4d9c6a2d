/** Every copy of Relata in the process lists itself under this key. Its classes name their copy under it too. */
const COPY = Symbol.for('relata.copy');
const copies = ((globalThis as { [COPY]?: object[] })[COPY] ??= []);
const own = {};
copies.push(own);

/** Marks a class's instances as this copy's. */
export function brand(base: { prototype: object }): void {
  Object.defineProperty(base.prototype, COPY, { value: own });
}

export function isOfOtherCopy(value: unknown): value is object {
  return (
    copies.length > 1 && typeof value === 'object' && ((value as { [COPY]?: object } | null)?.[COPY] ?? own) !== own
  );
}

/** Brands a class whose instances are plain data, and has `instanceof` accept another copy's class of the same name. */
export function shareAcrossCopies(base: { prototype: object }): void {
  brand(base);
  Object.defineProperty(base, Symbol.hasInstance, {
    value(this: { prototype: object; name: string }, value: unknown): boolean {
      if (Object.prototype.isPrototypeOf.call(this.prototype, value as object)) return true;
      for (let level = value; isOfOtherCopy(level); level = Object.getPrototypeOf(level))
        if (level.constructor.name === this.name) return true;
      return false;
    },
  });
}

/** Ends a message about a fault that a second copy would explain. Empty while there is one. */
export function copiesHint(): string {
  if (copies.length === 1) return '';
  return ' There are two copies of Relata in this process, which share no databases or models. Install it once, and load it with either import or require.';
}
