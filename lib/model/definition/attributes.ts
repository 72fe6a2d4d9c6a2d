import { compileRules } from '../../casts/index.js';
import { DefinitionError } from '../../errors.js';
import { camelCase, capitalized } from '../../support/naming.js';
import { isEmbedding } from '../contracts.js';
import type { Attribute, ColumnOptions, Embedding } from '../contracts.js';
import { declaredMembers } from './declarations.js';
import type { ColumnDeclaration, Declared, EmbeddedDeclaration } from './declarations.js';

type Holder = Record<string, unknown>;

/** Where in a model some columns are: at its top, or inside embedded values. */
interface Place {
  readonly steps: readonly { readonly name: string; readonly valueClass: new () => object }[];
  /** Goes before a property's name to make its name outside. */
  readonly stem: string;
  /** The name of a part's column. `explicit` is the one that the part declares. */
  columnOf(property: string, explicit?: string): string;
  readonly inherited: ColumnOptions;
}

/** Turns the declared columns of a model into its attributes. */
export class AttributeBuilder {
  readonly attributes: Attribute[] = [];
  readonly #top: Place;

  constructor(
    readonly modelName: string,
    columnName: (property: string) => string,
  ) {
    this.#top = {
      steps: [],
      stem: '',
      columnOf: (property, explicit) => explicit ?? columnName(property),
      inherited: {},
    };
  }

  properties(members: Iterable<Declared>, place: Place = this.#top): Map<string, Attribute | Embedding> {
    const properties = new Map<string, Attribute | Embedding>();
    for (const member of members) {
      if (member.kind === 'column') properties.set(member.name, this.#attribute(member, place));
      else if (member.kind === 'embedded') properties.set(member.name, this.#embedding(member, place));
    }
    return properties;
  }

  #attribute(
    { name: own, cast, role, generate, options: declared }: ColumnDeclaration & Declared,
    place: Place,
  ): Attribute {
    const { steps, stem, inherited } = place;
    const options = { ...declared, ...inherited };
    const path = [...steps.map((step) => step.name), own];
    const name = path.join('.');
    const attribute: Attribute = {
      name,
      column: place.columnOf(own, declared.name),
      cast: options.hidden ? { ...cast, isHidden: true } : cast,
      nullable: options.nullable ?? false,
      index: this.attributes.length,
      options,
      role: steps.length === 0 ? role : undefined,
      property: path[0],
      outsideName: options.serializeAs ?? joined(stem, own),
      neededInValue: !!options.nullable && !declared.nullable && declared.default === undefined,
      check: this.#naming(name, () => compileRules(options, cast)),
      generate,
      get: steps.length === 0 ? (model) => (model as Holder)[own] : (model) => path.reduce(partOf, model),
      set:
        steps.length === 0
          ? (model, value) => void ((model as Holder)[own] = value)
          : (model, value) => setPart(model, steps, own, value),
    };
    this.attributes.push(attribute);
    return attribute;
  }

  #embedding({ name, valueClass: thunk, options }: EmbeddedDeclaration & Declared, place: Place): Embedding {
    if (typeof thunk !== 'function' || declaredMembers(thunk).length > 0)
      throw new DefinitionError(
        `${this.modelName}.${name} must name its class in a function: embedded(() => Address).`,
      );
    const valueClass = thunk();
    const members = typeof valueClass === 'function' ? declaredMembers(valueClass) : [];
    if (members.length === 0 || place.steps.some((step) => step.valueClass === valueClass)) {
      throw new DefinitionError(
        `${this.modelName}.${name} must embed a class that has @column properties and does not embed itself.`,
      );
    }
    const { nullable, hidden, guarded, prefix } = options;
    const inherited = {
      ...place.inherited,
      ...(nullable && { nullable }),
      ...(hidden && { hidden }),
      ...(guarded && { guarded }),
    };
    const parts = this.properties(new Map(members.map((member) => [member.name, member])).values(), {
      steps: [...place.steps, { name, valueClass }],
      stem: joined(place.stem, prefix === undefined ? name : camelCase(prefix).replace(/_+$/, '')),
      columnOf: (property, explicit) =>
        prefix === undefined
          ? place.columnOf(joined(name, explicit ?? property))
          : place.columnOf(property, prefix + this.#top.columnOf(property, explicit)),
      inherited,
    });
    const attributes = [...parts.values()].flatMap((part) => (isEmbedding(part) ? part.attributes : part));
    const path = [...place.steps.map((step) => step.name), name].join('.');
    return { name: path, property: name, valueClass, nullable: nullable ?? false, options, parts, attributes };
  }

  #naming<T>(name: string, build: () => T): T {
    try {
      return build();
    } catch (error) {
      throw error instanceof DefinitionError
        ? new DefinitionError(`${this.modelName}.${name}: ${error.message}`)
        : error;
    }
  }
}

function joined(stem: string, name: string): string {
  return stem === '' || name === '' ? stem + name : stem + capitalized(name);
}

/** The parts of a null value are null, and those of an absent one absent. */
function partOf(holder: unknown, name: string): unknown {
  return holder === null || holder === undefined ? holder : (holder as Holder)[name];
}

function setPart(model: object, steps: Place['steps'], own: string, value: unknown): void {
  let holder = model as Holder;
  for (const { name, valueClass } of steps) {
    if (holder[name] == null && value == null) return;
    holder = (holder[name] ??= new valueClass()) as Holder;
  }
  holder[own] = value;
}
