import { checkOptionNames } from '../../support/arguments.js';
import { isPlainObject } from '../../support/objects.js';
import type { JsonSchema, JsonValue } from '../cast.js';
import { counted } from '../common.js';
import { boundPatterns } from '../digits.js';
import { canonicalText } from '../json-value.js';
import { countLimits } from '../rules.js';
import { nodeOf, shapeOf } from './walk.js';
import type { Shape, ShapeNode, ShapeValue, Walk } from './walk.js';

/** Limits on how many items an array, a set or a map has. */
export interface SizeRules {
  /** The fewest items. */
  readonly minLength?: number;
  /** The most items. */
  readonly maxLength?: number;
}

/** Any number of items of one shape. */
export function array<T>(item: Shape<T>, rules: SizeRules = {}): Shape<T[]> {
  const node = nodeOf(item, "An array's item");
  const checkSize = sizeCheck(rules);
  return shapeOf<T[]>({
    take(input, walk) {
      if (!Array.isArray(input)) return walk.wrongKind('an array', input);
      checkSize(input.length, walk);
      const items = Array.from(input, (given, index) => walk.at(index, node, given));
      return isUnchanged(items, input, walk) ? input : items;
    },
    toJson: (items) => items.map((value) => node.toJson(value)),
    jsonSchema: (io) => ({ type: 'array', items: node.jsonSchema(io), ...sizeSchema(rules, 'Items') }),
  });
}

/** A fixed number of items, each of its own shape. */
export function tuple<S extends readonly Shape[]>(...items: S): Shape<{ -readonly [I in keyof S]: ShapeValue<S[I]> }> {
  const nodes = items.map((item) => nodeOf(item, "A tuple's item"));
  return shapeOf<unknown[]>({
    take(input, walk) {
      if (!Array.isArray(input)) return walk.wrongKind('an array', input);
      if (input.length !== nodes.length) walk.fault(`must have exactly ${counted(nodes.length, 'item')}`);
      const values = nodes.slice(0, input.length).map((node, index) => walk.at(index, node, input[index]));
      return isUnchanged(values, input, walk) ? input : values;
    },
    toJson: (values) => values.map((value, index) => nodes[index].toJson(value)),
    jsonSchema: (io) => tupleSchema(nodes.map((node) => node.jsonSchema(io))),
  }) as Shape<{ -readonly [I in keyof S]: ShapeValue<S[I]> }>;
}

/** A `Set`, which JSON holds as an array with no repeats. */
export function set<T>(item: Shape<T>, rules: SizeRules = {}): Shape<Set<T>> {
  const node = nodeOf(item, "A set's item");
  const checkSize = sizeCheck(rules);
  return shapeOf<Set<T>>({
    take(input, walk) {
      if (walk.from === 'json' ? !Array.isArray(input) : !(input instanceof Set)) {
        return walk.wrongKind(walk.from === 'json' ? 'an array' : 'a Set', input);
      }
      const given = [...(input as Iterable<unknown>)];
      checkSize(given.length, walk);
      const distinct = withoutRepeats(node, 'item');
      const items = given.map((value, index) => walk.at(index, distinct, value));
      return isUnchanged(items, given, walk) ? (input as Set<T>) : new Set(items);
    },
    toJson: (items) => Array.from(items, (value) => node.toJson(value)),
    jsonSchema: (io) => ({
      type: 'array',
      items: node.jsonSchema(io),
      uniqueItems: true,
      ...sizeSchema(rules, 'Items'),
    }),
  });
}

/** A `Map`. JSON holds it as an object if its keys are text or numbers, and otherwise as `[key, value]` pairs. */
export function map<K, V>(key: Shape<K>, value: Shape<V>, rules: SizeRules = {}): Shape<Map<K, V>> {
  const keyNode = nodeOf(key, "A map's key");
  const valueNode = nodeOf(value, "A map's value");
  const { asKey } = keyNode;
  const checkSize = sizeCheck(rules);

  function entriesOf(input: unknown, walk: Walk): unknown[] | undefined {
    if (walk.from === 'value') return input instanceof Map ? [...input] : walk.wrongKind('a Map', input);
    if (!asKey) return Array.isArray(input) ? input : walk.wrongKind('an array of pairs', input);
    if (!isPlainObject(input)) return walk.wrongKind('an object', input);
    // Only a number's own spelling counts as one, so that no two keys can mean the same.
    const keyOf = (name: string): unknown =>
      asKey === 'number' && String(Number(name)) === name ? Number(name) : name;
    return Object.entries(input).map(([name, item]) => [keyOf(name), item]);
  }

  function takeNamed([givenKey, givenValue]: unknown[], index: number, keys: Taker<K>, walk: Walk): [K, V] {
    const name = typeof givenKey === 'object' ? index : String(givenKey);
    const keyWalk = walk.aside();
    const takenKey = keys.take(givenKey, keyWalk);
    for (const { message } of keyWalk.issues) walk.fault(`is a key, which ${message}`, name);
    return [takenKey, walk.at(name, valueNode, givenValue)];
  }

  return shapeOf<Map<K, V>>({
    take(input, walk) {
      const given = entriesOf(input, walk);
      if (!given) return input as never;
      checkSize(given.length, walk);
      const keys = withoutRepeats(keyNode, 'key');
      const pair: Taker<[K, V]> = {
        take(entry) {
          if (!Array.isArray(entry) || entry.length !== 2) return walk.fault('must be a pair of a key and a value');
          return [walk.at(0, keys, entry[0]), walk.at(1, valueNode, entry[1])];
        },
      };
      const known = walk.issues.length;
      const entries = Array.from(given, (entry, index) =>
        asKey ? takeNamed(entry as unknown[], index, keys, walk) : walk.at(index, pair, entry),
      );
      const isKept =
        walk.issues.length > known || (walk.from === 'value' && isUnchanged(entries.flat(), given.flat(), walk));
      return isKept ? (input as Map<K, V>) : new Map(entries);
    },
    toJson(entries): JsonValue {
      const pairs = Array.from(entries, ([name, item]) => [keyNode.toJson(name), valueNode.toJson(item)]);
      return asKey ? Object.fromEntries(pairs) : pairs;
    },
    jsonSchema(io): JsonSchema {
      const [keys, values] = [keyNode.jsonSchema(io), valueNode.jsonSchema(io)];
      if (!asKey) return { type: 'array', items: tupleSchema([keys, values]), ...sizeSchema(rules, 'Items') };
      const propertyNames = asKey === 'number' ? numberNames(keys) : keys;
      return { type: 'object', propertyNames, additionalProperties: values, ...sizeSchema(rules, 'Properties') };
    },
  });
}

type Taker<T> = Pick<ShapeNode<T>, 'take'>;

/** Takes values, and refuses one whose JSON form it has seen. */
function withoutRepeats<T>(node: ShapeNode<T>, noun: string): Taker<T> {
  const seen = new Set<string>();
  return {
    take(input, walk) {
      const known = walk.issues.length;
      const value = node.take(input, walk);
      if (walk.issues.length > known) return value;
      const text = canonicalText(node.toJson(value));
      if (seen.has(text)) walk.fault(`must not repeat an earlier ${noun}`);
      seen.add(text);
      return value;
    },
  };
}

/** A program's container is kept where it can be, so that changes through a reference to it are saved. */
function isUnchanged(taken: readonly unknown[], given: readonly unknown[], walk: Walk): boolean {
  return walk.from === 'value' && taken.every((value, index) => Object.is(value, given[index]));
}

function sizeCheck(rules: SizeRules): (size: number, walk: Walk) => void {
  checkOptionNames(rules, ['minLength', 'maxLength'], 'This shape');
  const { minLength, maxLength } = rules;
  const faultOf = countLimits(['minLength', minLength], ['maxLength', maxLength], 'item');
  return (size, walk) => {
    const message = walk.checksRules ? faultOf(size) : undefined;
    if (message !== undefined) walk.fault(message);
  };
}

function sizeSchema({ minLength, maxLength }: SizeRules, of: 'Items' | 'Properties'): JsonSchema {
  return {
    ...(minLength !== undefined && { [`min${of}`]: minLength }),
    ...(maxLength !== undefined && { [`max${of}`]: maxLength }),
  };
}

function tupleSchema(items: JsonSchema[]): JsonSchema {
  return {
    type: 'array',
    ...(items.length > 0 && { prefixItems: items }),
    minItems: items.length,
    maxItems: items.length,
  };
}

/** Describes the text of the numbers that a schema allows. */
function numberNames(schema: JsonSchema): JsonSchema {
  const { type, minimum, maximum } = schema;
  const choices = 'const' in schema ? [schema.const] : schema.enum;
  if (Array.isArray(choices)) return { enum: choices.map(String) };
  if (type !== 'integer') return { type: 'string', pattern: '^-?(?:0|[1-9]\\d*)(?:\\.\\d*[1-9])?(?:e[+-]\\d+)?$' };
  const [min, max] = [Math.ceil(Number(minimum)), Math.floor(Number(maximum))].map((bound) =>
    Number.isFinite(bound) ? BigInt(bound) : undefined,
  );
  return { type: 'string', pattern: '^(?:0|-?[1-9]\\d*)$', allOf: boundPatterns(min, max, 0) };
}
