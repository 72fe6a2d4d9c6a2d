import { quoted, suggestion } from '../../support/wording.js';
import type { ReadJob } from '../core/coder.js';
import { Malformed } from '../core/faults.js';

/** For each of a table's column names, its key in the records, or undefined if the column is skipped. */
export function namedColumns(names: readonly string[], { columns, options }: ReadJob): (string | undefined)[] {
  const seen = new Map<string, string>();
  return names.map((name) => {
    let key = columns.matching(name)?.key;
    if (key === undefined) {
      if (name.trim() === '' || columns.isComputed(name)) return undefined;
      if (!columns.extra && options.unknown === 'ignore') return undefined;
      if (!columns.extra) {
        throw new Malformed(
          `${columns.definition.name} has no column ${quoted(name)}. ${suggestion(name, columns.byKey.keys())} ` +
            "To skip such columns, pass { unknown: 'ignore' }.",
        );
      }
      key = name;
    }
    const twin = seen.get(key);
    if (twin !== undefined)
      throw new Malformed(`${quoted(twin)} and ${quoted(name)} name the same column. Remove one.`);
    seen.set(key, name);
    return key;
  });
}
