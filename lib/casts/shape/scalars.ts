import { DefinitionError } from '../../errors.js';
import { ValueFault } from '../../sql/codec.js';
import { checkOptionNames } from '../../support/arguments.js';
import { kindOf } from '../../support/wording.js';
import type { Cast, JsonValue } from '../cast.js';
import { same } from '../common.js';
import { findJsonFaults } from '../json-value.js';
import { rulesSchema } from '../rules-schema.js';
import { RULE_NAMES, compileRules } from '../rules.js';
import type { Rules } from '../rules.js';
import { textFault } from '../text.js';
import { shapeOf } from './walk.js';
import type { Shape, ShapeNode } from './walk.js';

const TYPE_OPTIONS: Partial<Record<string, string[]>> = { decimal: ['precision', 'scale'], duration: ['unit'] };

/** A column type inside a document, which holds its JSON form. */
export function scalar<T>(cast: Cast<T>, rules: Rules<unknown> = {}, asKey?: ShapeNode['asKey']): Shape<T> {
  checkOptionNames(rules, [...RULE_NAMES, ...(TYPE_OPTIONS[cast.name] ?? [])], 'This shape');
  const check = compileRules(rules, cast);
  return shapeOf({
    asKey,
    take(input, walk) {
      if (input === undefined) return walk.fault('is required');
      try {
        const value = walk.from === 'json' ? cast.parse(input) : cast.accept(input);
        if (walk.checksRules) check?.(value);
        return value;
      } catch (error) {
        if (!(error instanceof ValueFault)) throw error;
        for (const { path, message } of error.issues) walk.fault(message, ...path);
        return input as T;
      }
    },
    toJson: (value) => cast.toJson(value),
    jsonSchema: (io) => ({ ...cast.jsonSchema(io), ...rulesSchema(rules, cast, io) }),
  });
}

/** Exactly one value. */
export function literal<const T extends string | number | boolean | null>(value: T): Shape<T> {
  if (
    typeof value === 'string'
      ? textFault(value)
      : value !== null && typeof value !== 'boolean' && !Number.isFinite(value)
  ) {
    throw new DefinitionError(`A literal must be storable text, a number, a boolean or null, not ${kindOf(value)}.`);
  }
  return shapeOf<T>({
    asKey: typeof value === 'string' ? 'text' : typeof value === 'number' ? 'number' : undefined,
    take: (input, walk) => (input === value ? value : walk.fault(`must be ${JSON.stringify(value)}`)),
    toJson: same,
    jsonSchema: () => ({ const: value }),
  });
}

/** Anything that JSON can hold. */
export function any(): Shape<unknown> {
  const copy = (value: unknown): JsonValue => JSON.parse(JSON.stringify(value));
  return shapeOf({
    take(input, walk) {
      if (input === undefined) return walk.fault('is required');
      const known = walk.issues.length;
      findJsonFaults(input, walk.path, walk.issues);
      return input !== null && walk.from === 'json' && walk.issues.length === known ? copy(input) : input;
    },
    toJson: copy,
    jsonSchema: () => ({}),
  });
}
