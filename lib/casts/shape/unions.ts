import { isDeepStrictEqual } from 'node:util';
import { DefinitionError } from '../../errors.js';
import { Walk, nodeOf, propertyNode, shapeOf } from './walk.js';
import type { OptionalShape, Shape, ShapeNode, ShapeValue } from './walk.js';

interface Match {
  readonly node: ShapeNode;
  readonly value: unknown;
}

/** A value of any of these shapes. JSON is read as the first that fits it. */
export function union<S extends readonly Shape[]>(...members: S): Shape<ShapeValue<S[number]>> {
  const nodes = members.map((member) => nodeOf(member, "A union's member"));
  if (nodes.length === 0) throw new DefinitionError('A union needs at least one member.');

  /** Prefers a member that takes the value as it is to one that would convert it. */
  function firstMatch(input: unknown, walk: Walk, checksRules: boolean): Match | undefined {
    let converting: Match | undefined;
    for (const node of nodes) {
      const trial = walk.aside(walk.from, checksRules);
      const value = node.take(input, trial);
      if (trial.issues.length > 0) continue;
      if (walk.from === 'json' || value === input) return { node, value };
      converting ??= { node, value };
    }
    return converting;
  }

  // Rules help to choose the member even where they are not enforced, so that it is the one that was written.
  const match = (input: unknown, walk: Walk): Match | undefined =>
    firstMatch(input, walk, true) ?? (walk.checksRules ? undefined : firstMatch(input, walk, false));

  function readsBack({ node, value }: Match, walk: Walk): boolean {
    const json = node.toJson(value);
    const back = match(json, walk.aside('json'));
    return back?.node === node || isDeepStrictEqual(back?.value, node.take(json, walk.aside('json')));
  }

  function explain(input: unknown, walk: Walk): never {
    const failures = nodes.map((node) => {
      const trial = walk.aside();
      node.take(input, trial);
      return trial.issues;
    });
    // If only one member got inside the value, that is the one which was meant.
    const inside = failures.filter((issues) => issues.some(({ path }) => path.length > walk.path.length));
    if (inside.length > 1) return walk.fault('must fit one of the shapes of its union');
    if (inside.length === 0) return walk.fault([...new Set(failures.map(([{ message }]) => message))].join(', or '));
    for (const issue of inside[0]) walk.issues.push(issue);
    return input as never;
  }

  return shapeOf<unknown>({
    asKey: nodes.every(({ asKey }) => asKey === nodes[0].asKey) ? nodes[0].asKey : undefined,
    take(input, walk) {
      const found = match(input, walk);
      if (!found) return explain(input, walk);
      if (walk.from === 'json' || readsBack(found, walk)) return found.value;
      return walk.fault('would be read back as an earlier member of its union; reorder them, or use a tagged union');
    },
    toJson(value) {
      const found = match(value, new Walk('value', false))!;
      return found.node.toJson(found.value);
    },
    jsonSchema: (io) => ({ anyOf: nodes.map((node) => node.jsonSchema(io)) }),
  }) as Shape<ShapeValue<S[number]>>;
}

/** A value of this shape, or null. */
export function nullable<T>(shape: OptionalShape<T>): OptionalShape<T | null>;
export function nullable<T>(shape: Shape<T>): Shape<T | null>;
export function nullable(shape: Shape): Shape {
  const node = propertyNode(shape, 'What is nullable');
  return {
    ...shape,
    ...shapeOf<unknown>({
      take: (input, walk) => (input === null ? null : node.take(input, walk)),
      toJson: (value) => (value === null ? null : node.toJson(value)),
      jsonSchema: (io) => ({ anyOf: [node.jsonSchema(io), { type: 'null' }] }),
    }),
  };
}
