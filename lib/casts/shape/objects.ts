import { DefinitionError } from '../../errors.js';
import { isPlainObject } from '../../support/objects.js';
import { kindOf, quoted } from '../../support/wording.js';
import type { JsonSchema, JsonValue } from '../cast.js';
import { textFault } from '../text.js';
import { nodeOf, propertyNode, shapeOf } from './walk.js';
import type { OptionalShape, Shape, ShapeNode, ShapeValue } from './walk.js';

/** The shapes of an object's properties, by name. */
export type Properties = { readonly [name: string]: Shape };

type Flat<T> = { [Name in keyof T]: T[Name] } & {};

/** The object that some properties describe. */
export type ObjectValue<P extends Properties> = Flat<
  { -readonly [Name in keyof P as P[Name] extends OptionalShape ? never : Name]: ShapeValue<P[Name]> } & {
    -readonly [Name in keyof P as P[Name] extends OptionalShape ? Name : never]?: ShapeValue<P[Name]>;
  }
>;

/** Any one of the variants, with its name under the tag. */
export type TaggedValue<Tag extends string, Variants extends { readonly [name: string]: Shape<object> }> = {
  [Name in keyof Variants & (string | number)]: Flat<{ [Key in Tag]: `${Name}` } & ShapeValue<Variants[Name]>>;
}[keyof Variants & (string | number)];

const propertiesByShape = new WeakMap<Shape, Properties>();

/** An object with these properties and no others. */
export function object<P extends Properties>(properties: P): Shape<ObjectValue<P>> {
  const nodes = new Map(
    namedEntries(properties, 'properties').map(([name, shape]) => [
      name,
      propertyNode(shape, `The property ${quoted(name)}`),
    ]),
  );
  const required = [...nodes.keys()].filter((name) => !('optional' in properties[name]));
  const shape = shapeOf<Record<string, unknown>>({
    take(input, walk) {
      if (!isPlainObject(input)) return walk.wrongKind('an object', input);
      const entries: [string, unknown][] = [];
      let isChanged = walk.from === 'json';
      for (const [name, node] of nodes) {
        const given = own(input, name);
        const value = walk.at(name, node, given);
        if (value !== undefined) entries.push([name, value]);
        isChanged ||= !Object.is(value, given);
      }
      for (const name of Object.keys(input)) {
        if (!nodes.has(name) && input[name] !== undefined) walk.fault('is not a known property', name);
      }
      // Unlike assignment, this makes "__proto__" a property like any other.
      return isChanged ? Object.fromEntries(entries) : input;
    },
    toJson(value) {
      const entries: [string, JsonValue][] = [];
      for (const [name, node] of nodes)
        if (own(value, name) !== undefined) entries.push([name, node.toJson(value[name])]);
      return Object.fromEntries(entries);
    },
    jsonSchema: (io) => ({
      type: 'object',
      properties: Object.fromEntries([...nodes].map(([name, node]) => [name, node.jsonSchema(io)])),
      required: [...required],
      additionalProperties: false,
    }),
  });
  propertiesByShape.set(shape, { ...properties });
  return shape as Shape<ObjectValue<P>>;
}

/** One of several objects, told apart by the name that each holds under `tag`. */
export function taggedUnion<Tag extends string, Variants extends { readonly [name: string]: Shape<object> }>(
  tag: Tag,
  variants: Variants,
): Shape<TaggedValue<Tag, Variants>> {
  if (typeof tag !== 'string') throw new DefinitionError(`The tag must be a property's name, not ${kindOf(tag)}.`);
  const nodes = new Map<unknown, ShapeNode>();
  for (const [name, variant] of namedEntries(variants, 'variants')) {
    const properties = propertiesByShape.get(variant);
    if (!properties) throw new DefinitionError(`The variant ${quoted(name)} must be made by shape.object().`);
    if (Object.hasOwn(properties, tag)) {
      throw new DefinitionError(`The variant ${quoted(name)} declares ${quoted(tag)}, which is the tag. Remove it.`);
    }
    const tagShape = shapeOf({ take: () => name, toJson: () => name, jsonSchema: () => ({ const: name }) });
    nodes.set(name, nodeOf<unknown>(object({ [tag]: tagShape, ...properties }), 'A variant'));
  }
  if (nodes.size === 0) throw new DefinitionError('A tagged union needs at least one variant.');
  const unknownTag = `must be one of ${[...nodes.keys()].map(quoted).join(', ')}`;
  return shapeOf<Record<string, unknown>>({
    take(input, walk) {
      if (!isPlainObject(input)) return walk.wrongKind('an object', input);
      const node = nodes.get(own(input, tag));
      return node ? (node.take(input, walk) as Record<string, unknown>) : walk.fault(unknownTag, tag);
    },
    toJson: (value) => nodes.get(value[tag])!.toJson(value),
    jsonSchema: (io): JsonSchema => ({ oneOf: [...nodes.values()].map((node) => node.jsonSchema(io)) }),
  }) as Shape<TaggedValue<Tag, Variants>>;
}

/** A property that an object may leave out. */
export function optional<T>(shape: Shape<T>): OptionalShape<T> {
  const node = propertyNode(shape, 'What is optional');
  return {
    ...shapeOf<T | undefined>({
      take: (input, walk) => (input === undefined ? undefined : node.take(input, walk)),
      toJson: (value) => node.toJson(value as T),
      jsonSchema: (io) => node.jsonSchema(io),
    }),
    optional: true,
  };
}

function own(object: Record<string, unknown>, name: string): unknown {
  return Object.hasOwn(object, name) ? object[name] : undefined;
}

function namedEntries(shapes: Properties, role: string): [string, Shape][] {
  if (!isPlainObject(shapes))
    throw new DefinitionError(`The ${role} must be an object of shapes, not ${kindOf(shapes)}.`);
  for (const name of Object.keys(shapes)) {
    const fault = textFault(name);
    if (fault) throw new DefinitionError(`The name ${quoted(name)} ${fault}.`);
  }
  return Object.entries(shapes);
}
