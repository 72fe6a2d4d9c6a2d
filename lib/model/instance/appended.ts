import type { Instance } from '../contracts.js';
import { ABSENT } from './state.js';
import type { Origin } from './state.js';

type Holder = Record<string, unknown>;

/** What a getter gives, or undefined if it reads a column that was not selected. */
export function appendedValue(model: Instance, { definition, positions }: Origin, name: string): unknown {
  if (!positions.includes(ABSENT)) return model[name];
  let isIncomplete = false;
  // A proxy would see the reads too, but the getter could not reach its `#private` fields through one.
  const watch: PropertyDescriptor = { configurable: true, enumerable: true, get: () => void (isIncomplete = true) };
  const gaps = definition.fields.flatMap((attribute) => gapAlong(model, attribute.name.split('.')));
  // A frozen model cannot be watched, so there any failure is put down to the gaps.
  const unwatched = gaps.filter(([holder, property]) => !Reflect.defineProperty(holder, property, watch));
  try {
    const value = model[name];
    return isIncomplete ? undefined : value;
  } catch (error) {
    if (isIncomplete || unwatched.length > 0) return undefined;
    throw error;
  } finally {
    for (const [holder, property] of gaps.reverse()) Reflect.deleteProperty(holder, property);
  }
}

/** The first step of a path that is missing, if any is. */
function gapAlong(holder: Holder, [step, ...rest]: readonly string[]): [Holder, string][] {
  if (!(step in holder)) return [[holder, step]];
  const inner = holder[step];
  return rest.length > 0 && typeof inner === 'object' && inner !== null ? gapAlong(inner as Holder, rest) : [];
}
