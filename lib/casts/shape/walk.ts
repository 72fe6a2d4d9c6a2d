import { DefinitionError } from '../../errors.js';
import type { ValidationIssue } from '../../errors.js';
import { ValueFault } from '../../sql/codec.js';
import { kindOf } from '../../support/wording.js';
import type { JsonSchema, JsonValue } from '../cast.js';
import { DEEPEST_NESTING, TOO_DEEP } from '../json-value.js';

/** Describes a value of type `T` inside a JSON column. Make one with the members of `shape`. */
export interface Shape<T = unknown> {
  /** Relata's own; it may change in any release. */
  readonly '~shape': ShapeNode<T>;
}

/** A shape whose property an object may leave out. */
export interface OptionalShape<T = unknown> extends Shape<T | undefined> {
  readonly optional: true;
}

/** The TypeScript type that a shape describes. */
export type ShapeValue<S> = S extends Shape<infer T> ? T : never;

/** What a shape does. */
export interface ShapeNode<T = unknown> {
  /** Gives the program's value, which is `input` itself if that needs no change. Faults go to the walk. */
  take(input: unknown, walk: Walk): T;
  /** Gives the JSON form of a value that `take` returned. */
  toJson(value: T): JsonValue;
  jsonSchema(io: 'input' | 'output'): JsonSchema;
  /** Set where the JSON form can be an object's key. */
  readonly asKey?: 'text' | 'number';
}

/** One pass over a value, which gathers every fault. */
export class Walk {
  readonly issues: ValidationIssue[] = [];

  constructor(
    /** Whether the input is a program's value or its JSON form. */
    readonly from: 'value' | 'json',
    /** Rules do not apply to what is already stored. */
    readonly checksRules: boolean,
    readonly path: (string | number)[] = [],
  ) {}

  /** Takes a whole value, or throws all of its faults. */
  run<T>(node: ShapeNode<T>, input: unknown): T {
    const value = node.take(input, this);
    if (this.issues.length > 0) throw new ValueFault(this.issues);
    return value;
  }

  /** Takes the part of a value that is under a key. */
  at<T>(key: string | number, node: Pick<ShapeNode<T>, 'take'>, input: unknown): T {
    if (this.path.length >= DEEPEST_NESTING) return this.fault(TOO_DEEP);
    this.path.push(key);
    const value = node.take(input, this);
    this.path.pop();
    return value;
  }

  /** Records a fault. What it returns stands in for the value, which is never used. */
  fault(message: string, ...below: readonly (string | number)[]): never {
    this.issues.push({ path: [...this.path, ...below], message });
    return undefined as never;
  }

  wrongKind(expected: string, input: unknown): never {
    return this.fault(input === undefined ? 'is required' : `must be ${expected}, not ${kindOf(input)}`);
  }

  /** A walk from the same place, whose faults are kept apart. */
  aside(from = this.from, checksRules = this.checksRules): Walk {
    return new Walk(from, checksRules, this.path);
  }
}

export function shapeOf<T>(node: ShapeNode<T>): Shape<T> {
  return { '~shape': node };
}

/** Unwraps a shape that may be optional. */
export function propertyNode<T>(shape: Shape<T>, role: string): ShapeNode<T> {
  const node = (shape as Shape<T> | undefined)?.['~shape'];
  if (typeof node?.take === 'function') return node;
  throw new DefinitionError(`${role} must be a shape, such as shape.string(), not ${kindOf(shape)}.`);
}

/** Unwraps a shape in a place where JSON cannot leave a value out. */
export function nodeOf<T>(shape: Shape<T>, role: string): ShapeNode<T> {
  const node = propertyNode(shape, role);
  if (!('optional' in shape)) return node;
  throw new DefinitionError(`${role} cannot be optional, as only an object's property can. Make it nullable.`);
}
