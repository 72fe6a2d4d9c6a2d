import { isOfOtherCopy } from './copies.js';

const MOST_NAMES_LISTED = 20;
const LONGEST_NAME_SHOWN = 80;

/** Quotes a name for a message. The name may come from a request, so it is cut short. */
export function quoted(name: unknown): string {
  if (typeof name === 'object' && name !== null) return kindOf(name);
  const text = String(name);
  return JSON.stringify(text.length > LONGEST_NAME_SHOWN ? `${text.slice(0, LONGEST_NAME_SHOWN)}…` : text);
}

/** A sentence that offers the known name nearest to `name`, or else lists the known names. */
export function suggestion(name: unknown, known: Iterable<string>): string {
  const names = [...known];
  const wanted = (typeof name === 'string' ? name : '').slice(0, LONGEST_NAME_SHOWN).toLowerCase();
  const [nearest] = names
    .map((candidate) => ({ candidate, distance: distance(wanted, candidate.toLowerCase()) }))
    .sort((a, b) => a.distance - b.distance);
  if (!nearest) return 'There are none.';
  if (nearest.distance <= Math.max(2, wanted.length / 3)) return `Did you mean ${quoted(nearest.candidate)}?`;
  return `Choose from: ${names.slice(0, MOST_NAMES_LISTED).join(', ')}${names.length > MOST_NAMES_LISTED ? ', …' : '.'}`;
}

/** Whether `name` is one slip away from `known`. */
export function isTypoOf(name: string, known: string): boolean {
  return distance(name.toLowerCase(), known.toLowerCase()) <= 1;
}

/** Names the kind of a value without showing the value, which may be a secret. */
export function kindOf(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (typeof value === 'string') return 'text';
  if (typeof value === 'number' && !Number.isFinite(value)) return String(value);
  if (Array.isArray(value)) return 'an array';
  if (typeof value !== 'object') return `a ${typeof value}`;
  const name: unknown = Object.getPrototypeOf(value)?.constructor?.name;
  if (isOfOtherCopy(value)) return `an instance of ${name} from the other of two copies of Relata in this process`;
  return typeof name === 'string' && name !== 'Object' && name !== '' ? `an instance of ${name}` : 'an object';
}

/** The right characters in the wrong order are nearer than any edit: `=>` means `>=`, not `=`. */
function distance(from: string, to: string): number {
  const sorted = (text: string): string => [...text].sort().join('');
  return from !== to && sorted(from) === sorted(to) ? 0.5 : editDistance(from, to);
}

function editDistance(from: string, to: string): number {
  let previous = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let row = 0; row < from.length; row++) {
    const current = [row + 1];
    for (let column = 0; column < to.length; column++) {
      const replaced = previous[column] + (from[row] === to[column] ? 0 : 1);
      current.push(Math.min(replaced, previous[column + 1] + 1, current[column] + 1));
    }
    previous = current;
  }
  return previous[to.length];
}
