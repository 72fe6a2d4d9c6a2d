import { weakly } from '../support/pauses.js';

const MOST_HELD = 1000;

type Step = () => unknown;

/** Takes back what the program's objects believe was stored. It keeps no great number of them alive. */
export class UndoLog {
  #recent: [owner: object, step: Step][] = [];
  #owners: WeakRef<object>[] = [];
  #older: WeakMap<object, Step[]> | undefined;
  #pruneAt = MOST_HELD;

  /** The steps of one owner are undone in reverse. */
  add(owner: object, step: Step): void {
    this.#recent.push([owner, step]);
  }

  /** Lets go of the owners, once there are many. One that the program has dropped needs no undoing. */
  loosen(): void {
    if (this.#recent.length < MOST_HELD) return;
    const older = (this.#older ??= new WeakMap());
    for (const [owner, step] of this.#recent.splice(0)) {
      const steps = older.get(owner);
      if (steps) steps.push(step);
      else {
        older.set(owner, [step]);
        this.#owners.push(weakly(owner));
      }
    }
    if (this.#owners.length < this.#pruneAt) return;
    this.#owners = this.#owners.filter((owner) => owner.deref());
    this.#pruneAt = 2 * this.#owners.length;
  }

  moveTo(outer: UndoLog): void {
    for (const [owner, step] of this.#take()) outer.add(owner, step);
  }

  undo(): void {
    for (const [, step] of this.#take().reverse()) step();
  }

  clear(): void {
    this.#recent = [];
    this.#owners = [];
    this.#older = undefined;
  }

  #take(): [owner: object, step: Step][] {
    const older = this.#owners.flatMap((reference) => {
      const owner = reference.deref();
      return owner ? (this.#older?.get(owner) ?? []).map((step): [object, Step] => [owner, step]) : [];
    });
    const all = older.concat(this.#recent);
    this.clear();
    return all;
  }
}
