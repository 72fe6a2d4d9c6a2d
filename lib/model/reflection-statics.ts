import type { JsonSchema } from '../casts/index.js';
import type { Member } from '../collection/member.js';
import { InvalidQueryError } from '../errors.js';
import type { Base } from '../query/property-types.js';
import { checkOptionNames } from '../support/arguments.js';
import { limitArguments } from '../support/methods.js';
import { kindOf } from '../support/wording.js';
import type { ColumnOptions, Definition, Instance, ModelClass, Role } from './contracts.js';
import { definitionOf } from './definition/definition.js';
import { copyAttributes } from './instance/copies.js';
import { isModel, newModel, stateOf } from './instance/instances.js';
import { ModelStatics } from './model-statics.js';
import type { ModelQuery } from './query/model-query.js';
import { modelJsonSchema } from './validation/json-schema.js';
import type { JsonSchemaOptions } from './validation/json-schema.js';
import { parseModel, parseSettings } from './validation/parsing.js';
import type { ParseOptions } from './validation/parsing.js';
import { standardOf, tryParsing } from './validation/standard.js';
import type { ParseResult, StandardModel } from './validation/standard.js';

/** One column, as `fields` describes it. */
export interface FieldInfo {
  /** The property, or for a part of an embedded value, its path: `'address.city'`. */
  readonly name: string;
  /** Its name in the database. */
  readonly column: string;
  /** The type of its values: `'integer'`, `'dateTime'`, `'custom'` and so on. */
  readonly type: string;
  /** Set where Relata looks after the column: `'id'`, `'createdAt'` and so on. */
  readonly role?: Role;
  /** The options as declared, with those that its role or its embedded value implies. */
  readonly options: Readonly<ColumnOptions & Record<string, unknown>>;
}

const PARSE_OPTIONS = ['keys', 'unknown', 'trusted'];

/** The static methods that read outside data and describe the model. They need no database. */
export class ReflectionStatics extends ModelStatics {
  /** Turns JSON data, nested relations included, into an unsaved model, or throws a `ValidationError` with every fault. */
  static parse<M>(this: ModelClass<M>, input: unknown, options?: ParseOptions): M {
    return parseModel(definitionOf(this), input, checked(options, 'parse')) as M;
  }

  /** As `parse`, but it returns the `ValidationError`. */
  static safeParse<M>(this: ModelClass<M>, input: unknown, options?: ParseOptions): ParseResult<M> {
    return tryParsing(this, input, checked(options, 'safeParse'));
  }

  /** Describes what `parse` takes, or what `toJSON` gives, in JSON Schema of draft 2020-12. */
  static jsonSchema(this: ModelClass<unknown>, options?: JsonSchemaOptions): JsonSchema {
    return modelJsonSchema(definitionOf(this), checked(options, 'jsonSchema', ['description', 'io']));
  }

  /** The model's columns, in the order of their declaration. */
  static fields(this: ModelClass<unknown>): FieldInfo[] {
    return definitionOf(this).fields.map(({ name, column, cast, role, options }) => ({
      name,
      column,
      type: cast.name,
      ...(role && { role }),
      options: { ...options },
    }));
  }

  /** An unsaved model with copies of the like-named attributes of others. Where several have one, the last wins. */
  static override from<M>(this: ModelClass<M>, source: Member, ...others: Member[]): M;
  /** `query().from(…)`. */
  static override from<M>(this: ModelClass<M>, ...table: NoInfer<Parameters<ModelQuery<M>['from']>>): ModelQuery<M>;
  static override from(...sources: unknown[]): unknown {
    if (typeof sources[0] === 'string') return Reflect.apply(ModelStatics.from, this, sources);
    return combined(definitionOf(this), sources);
  }

  /** Makes the class a Standard Schema that validates as `parse` does. */
  static get '~standard'(): StandardModel<Base> {
    return standardOf(this);
  }

  /** The class as a Standard Schema with options, from which libraries infer this model's type and not just `Model`. */
  static standardSchema<M>(this: ModelClass<M>, options?: ParseOptions): { readonly '~standard': StandardModel<M> } {
    parseSettings(checked(options, 'standardSchema'));
    return { '~standard': standardOf(this, { ...options }) };
  }
}

limitArguments(ReflectionStatics, { 0: 'fields', 1: 'jsonSchema standardSchema', 2: 'parse safeParse' });

function checked<Options extends object>(
  options: Options | undefined,
  method: string,
  more: readonly string[] = [],
): Options | undefined {
  if (options instanceof Map || options instanceof Set)
    throw new InvalidQueryError(`${method} takes an object of options, not ${kindOf(options)}.`);
  if (options) checkOptionNames(options, [...PARSE_OPTIONS, ...more], method);
  return options ?? undefined;
}

function combined(definition: Definition, sources: readonly unknown[]): Instance {
  if (sources.length === 0 || !sources.every(isModel)) {
    throw new InvalidQueryError(
      `${definition.name}.from takes models to copy, or a table's name, not ${kindOf(sources.find((source) => !isModel(source)))}. ` +
        'For plain data, use make or parse.',
    );
  }
  const model = newModel(definition);
  copyAttributes(definition, model, ({ name }) =>
    sources
      .map((source) => stateOf(source).origin.definition.fieldsByName.get(name)?.get(source))
      .findLast((value) => value !== undefined),
  );
  return model;
}
