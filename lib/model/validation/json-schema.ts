import { rulesSchema } from '../../casts/index.js';
import type { JsonSchema } from '../../casts/index.js';
import { DefinitionError } from '../../errors.js';
import { quoted } from '../../support/wording.js';
import { isEmbedding } from '../contracts.js';
import type { Attribute, Definition, Embedding } from '../contracts.js';
import { newModel } from '../instance/instances.js';
import { COMPUTED, NOT_NESTED, discriminatorOf, isSupplied, layoutOf, nestingOf, takesNull } from './layout.js';
import type { Layout, Nested, Nesting, Pivot } from './layout.js';
import { gathererOf, isGuarded, parseSettings, startingValue } from './parsing.js';
import type { ParseOptions, ParseSettings } from './parsing.js';

type Io = 'input' | 'output';

/** What a model's JSON Schema describes. The options of `parse` describe what it takes when given them. */
export interface JsonSchemaOptions extends ParseOptions {
  /** Takes the place of the table's description. */
  description?: string;
  /** `'input'`, the default, is what `parse` takes, and `'output'` what `toJSON` gives. */
  io?: Io;
}

/** What an object must have. */
interface Demands {
  readonly required: string[];
  readonly conditions: JsonSchema[];
}

const NULL = { type: 'null' };
const NOT_NULL = { not: NULL };

export function modelJsonSchema(definition: Definition, options: JsonSchemaOptions = {}): JsonSchema {
  const { io = 'input', description } = options;
  if (io !== 'input' && io !== 'output')
    throw new DefinitionError(`The option io must be "input" or "output", not ${quoted(io)}.`);
  const writer = new SchemaWriter(io, parseSettings(options));
  const schema = {
    $schema: 'https://json-schema.org/draft/2020-12/schema',
    ...writer.object(definition, NOT_NESTED),
    ...(description !== undefined && { description }),
    ...(writer.defs.size > 0 && { $defs: Object.fromEntries(writer.defs) }),
  };
  // The caller may change any part without changing another.
  return JSON.parse(JSON.stringify(schema));
}

class SchemaWriter {
  readonly defs = new Map<string, JsonSchema>();
  readonly #named: { definition: Definition; nesting: Nesting; name: string }[] = [];

  constructor(
    readonly io: Io,
    readonly settings: ParseSettings,
  ) {}

  object(definition: Definition, nesting: Nesting): JsonSchema {
    const { rename, rejectsUnknown } = this.settings;
    const layout = layoutOf(definition, rename);
    // Output also has what a query selected besides the columns.
    const isClosed = this.io === 'input' && rejectsUnknown && !gathererOf(definition, this.settings);
    const properties = new Map<string, JsonSchema | false>();
    for (const attribute of definition.fields) {
      if (attribute.role === 'extra') continue;
      if (this.#has(attribute)) properties.set(layout.keys[attribute.index], this.#value(attribute));
      else if (this.io === 'input' && !isClosed) properties.set(layout.keys[attribute.index], false);
    }
    for (const [key, slot] of layout.slots) if (slot === COMPUTED) properties.set(key, { readOnly: true });
    for (const nested of layout.relations) properties.set(nested.key, this.#relation(nested));
    if (nesting.pivot)
      properties.set(rename ? rename(nesting.pivot.name) : nesting.pivot.name, this.#pivot(nesting.pivot));

    const { required, conditions } = this.#demands(newModel(definition), definition.properties, layout, nesting);
    conditions.push(...layout.relations.flatMap((nested) => this.#discrimination(nested, layout)));
    const { description } = definition.options;
    return {
      title: definition.name,
      ...(description !== undefined && { description }),
      type: 'object',
      properties: Object.fromEntries(properties),
      required,
      ...(isClosed && { additionalProperties: false }),
      ...(conditions.length > 0 && { allOf: conditions }),
    };
  }

  #has({ options }: Attribute): boolean {
    return this.io === 'input' ? this.settings.trusted || !options.guarded : !options.hidden;
  }

  #value(attribute: Attribute): JsonSchema {
    const { cast, options, nullable } = attribute;
    const schema = { ...cast.jsonSchema(this.io), ...rulesSchema(options, cast, this.io) };
    const mayPassNull = (cast.name === 'json' || cast.name === 'custom') && typeof schema.type !== 'string';
    const { description } = options;
    return {
      ...(description !== undefined && { description }),
      ...(nullable ? orNull(schema) : mayPassNull && this.io === 'input' ? { ...NOT_NULL, ...schema } : schema),
    };
  }

  /** `sample` shows which properties have initializers. */
  #demands(
    sample: Record<string, unknown>,
    properties: Definition['properties'],
    layout: Layout,
    nesting: Nesting,
  ): Demands {
    const demands: Demands = { required: [], conditions: [] };
    for (const [name, property] of properties) {
      if (isEmbedding(property)) {
        const inner = this.#demands(startingValue(sample[name], property.valueClass), property.parts, layout, nesting);
        if (property.nullable) demands.conditions.push(...this.#unlessNull(property, inner, layout));
        else {
          demands.required.push(...inner.required);
          demands.conditions.push(...inner.conditions);
        }
        continue;
      }
      if (this.io === 'output' && !this.#has(property)) continue;
      const key = layout.keys[property.index];
      if (property.neededInValue) demands.conditions.push({ properties: { [key]: NOT_NULL } });
      if (sample[name] !== undefined) {
        if (this.io === 'output' && property.role !== 'extra') demands.required.push(key);
      } else if (!isSupplied(property) && !takesNull(property) && !nesting.filled.includes(property)) {
        const owners = layout.relations.filter(
          ({ relation }) => relation.savesFirst && relation.local.includes(property),
        );
        if (owners.length === 0) demands.required.push(key);
        else demands.conditions.push({ anyOf: [{ required: [key] }, ...owners.map((owner) => holding(owner.key))] });
      }
    }
    return demands;
  }

  /** A nullable embedded value makes its demands once any of its parts is given. */
  #unlessNull({ attributes }: Embedding, { required, conditions }: Demands, { keys }: Layout): JsonSchema[] {
    if (required.length + conditions.length === 0) return [];
    const shown = attributes.filter((part) => this.#has(part));
    return [
      {
        if: { properties: Object.fromEntries(shown.map(({ index }) => [keys[index], NULL])) },
        else: { required, ...(conditions.length > 0 && { allOf: conditions }) },
      },
    ];
  }

  #relation({ relation }: Nested): JsonSchema {
    if (this.io === 'input' && isGuarded(relation, this.settings)) return NULL;
    const choices = relation.targets.map((target) => this.#reference(target, nestingOf(relation)));
    return relation.many ? { type: 'array', items: choices[0] } : { anyOf: [...choices, NULL] };
  }

  /** In input, the type column of a `morphTo` says which of its classes is nested. */
  #discrimination({ relation, key }: Nested, { keys }: Layout): JsonSchema[] {
    const discriminator = discriminatorOf(relation);
    if (!discriminator || this.io === 'output') return [];
    const typeKey = keys[discriminator.index];
    const choices = relation.targets.map((target) => ({
      properties: { [typeKey]: { const: target.source.table }, [key]: this.#reference(target, NOT_NESTED) },
    }));
    return [{ if: holding(key), then: { required: [typeKey], anyOf: choices } }];
  }

  #pivot({ model, nesting, columns }: Pivot): JsonSchema {
    if (model) return this.#reference(model, nesting);
    return {
      type: 'object',
      properties: Object.fromEntries(
        columns.map(({ name, cast }) => [name, cast?.jsonSchema ? orNull(cast.jsonSchema(this.io)) : {}]),
      ),
      ...(this.io === 'input' && this.settings.rejectsUnknown && { additionalProperties: false }),
    };
  }

  /** A model has one entry in `$defs` for each way in which it is nested, since that changes what it requires. */
  #reference(definition: Definition, nesting: Nesting): JsonSchema {
    let named = this.#named.find((known) => known.definition === definition && isSameNesting(known.nesting, nesting));
    if (!named) {
      const stem = definition.name.replace(/\W/g, '_') || 'Model';
      let name = stem;
      for (let count = 2; this.defs.has(name); count++) name = `${stem}${count}`;
      this.#named.push((named = { definition, nesting, name }));
      this.defs.set(name, {}).set(name, this.object(definition, nesting));
    }
    return { $ref: `#/$defs/${named.name}` };
  }
}

function isSameNesting(a: Nesting, b: Nesting): boolean {
  return (
    a.pivot === b.pivot && a.filled.length === b.filled.length && a.filled.every((part) => b.filled.includes(part))
  );
}

function orNull(schema: JsonSchema): JsonSchema {
  return { anyOf: [schema, NULL] };
}

/** Matches an object that has a model under the key. */
function holding(key: string): JsonSchema {
  return { required: [key], properties: { [key]: { type: 'object' } } };
}
