import type { JsonSchema, StandardIssue } from '../../casts/index.js';
import { DefinitionError, ValidationError } from '../../errors.js';
import { quoted } from '../../support/wording.js';
import { definitionOf } from '../definition/definition.js';
import { modelJsonSchema } from './json-schema.js';
import { parseModel } from './parsing.js';
import type { ParseOptions } from './parsing.js';

/** What `safeParse` gives. */
export type ParseResult<M> =
  { readonly ok: true; readonly value: M } | { readonly ok: false; readonly error: ValidationError };

/** The Standard Schema and Standard JSON Schema of a model `M`. */
export interface StandardModel<M> {
  readonly version: 1;
  readonly vendor: string;
  readonly validate: (
    value: unknown,
  ) => { readonly value: M; readonly issues?: undefined } | { readonly issues: readonly StandardIssue[] };
  readonly jsonSchema: Readonly<Record<'input' | 'output', (options: { readonly target: string }) => JsonSchema>>;
  readonly types?: { readonly input: unknown; readonly output: M } | undefined;
}

export function tryParsing<M>(modelClass: unknown, input: unknown, options?: ParseOptions): ParseResult<M> {
  try {
    return { ok: true, value: parseModel(definitionOf(modelClass), input, options) as M };
  } catch (error) {
    if (error instanceof ValidationError) return { ok: false, error };
    throw error;
  }
}

/** The class is resolved only on use, since a library may ask for this before the classes that it names exist. */
export function standardOf<M>(modelClass: unknown, options?: ParseOptions): StandardModel<M> {
  const describe =
    (io: 'input' | 'output') =>
    ({ target }: { readonly target: string }): JsonSchema => {
      if (target === 'draft-2020-12') return modelJsonSchema(definitionOf(modelClass), { ...options, io });
      throw new DefinitionError(`A model's JSON Schema is of "draft-2020-12", not ${quoted(target)}. Ask for that.`);
    };
  return {
    version: 1,
    vendor: 'relata',
    validate(value) {
      const result = tryParsing<M>(modelClass, value, options);
      return result.ok ? { value: result.value } : { issues: result.error.issues };
    },
    jsonSchema: { input: describe('input'), output: describe('output') },
  };
}
