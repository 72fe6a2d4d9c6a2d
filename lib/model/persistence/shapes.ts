import type { Attribute } from '../contracts.js';

/** Keeps a value for each list of one model's attributes. Finding one builds no key, since every save does that. */
export class Shapes<T> {
  value: T | undefined = undefined;
  readonly #next: (Shapes<T> | undefined)[] = [];

  /** The place of the list that goes on with these attributes. */
  after(attributes: readonly Attribute[]): Shapes<T> {
    let place = this as Shapes<T>;
    for (const { index } of attributes) place = place.#next[index] ??= new Shapes<T>();
    return place;
  }
}
