/** Runs of neighbours for which `kindOf` gives the same. */
export function consecutive<T>(items: readonly T[], kindOf: (item: T) => unknown): T[][] {
  const runs: T[][] = [];
  let last: unknown;
  for (const item of items) {
    const kind = kindOf(item);
    if (runs.length === 0 || kind !== last) runs.push([]);
    runs[runs.length - 1].push(item);
    last = kind;
  }
  return runs;
}
