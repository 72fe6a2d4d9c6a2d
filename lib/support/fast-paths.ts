/**
 * Whether Relata may generate code, keep a model's compiled statements, and use private parts of drivers and of luxon.
 * Models and dates belong to no one database, so the switch is the whole process's.
 */
export let fastPaths = true;

export function turnOffFastPaths(): void {
  fastPaths = false;
}

/** Keeps what `compute` gives for each key, but nothing that it made before the fast paths were turned off. */
export function cachedWithFastPaths<Key extends object, T>(compute: (key: Key) => T): (key: Key) => T {
  const [fast, plain] = [new WeakMap<Key, T>(), new WeakMap<Key, T>()];
  return (key) => {
    const known = fastPaths ? fast : plain;
    let value = known.get(key);
    if (value === undefined) known.set(key, (value = compute(key)));
    return value;
  };
}
