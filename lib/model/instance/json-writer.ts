import { same } from '../../casts/common.js';
import { holdsDates } from '../../casts/index.js';
import { ValidationError } from '../../errors.js';
import { ValueFault } from '../../sql/codec.js';
import { generated } from '../../support/codegen.js';
import type { Attribute, Definition, Instance } from '../contracts.js';

type Writer = (model: Instance) => Record<string, unknown>;

/** Straight-line code for the attributes that a class shows by default; undefined where it needs the general way. */
export function defaultWriter(definition: Definition): Writer | undefined {
  const { fields, extra } = definition;
  const shown = fields.filter(({ options }) => !options.hidden);
  if (extra || shown.some(({ outsideName }) => outsideName === '__proto__')) return undefined;
  const lines = shown.map(({ name, property, cast, index }) => {
    const read = name === property ? `model[${JSON.stringify(name)}]` : `fields[${index}].get(model)`;
    const accepted = holdsDates(cast) ? `casts[${index}].accept(value)` : 'value';
    const asItIs = `value == null${cast.passes ? ` || typeof value === ${JSON.stringify(cast.passes)}` : ''}`;
    const json = cast.toJson === same ? 'value' : `${asItIs} ? value : casts[${index}].toJson(${accepted})`;
    return `at = ${index}; value = ${read}; const json${index} = ${json};`;
  });
  const entries = shown.map(({ outsideName, index }) => [JSON.stringify(outsideName), `json${index}`]);
  const body = [
    'let at, value; try {',
    ...lines,
    // A literal is allocated once, at its size.
    `if (${['true', ...entries.map(([, json]) => `${json} !== undefined`)].join(' && ')})`,
    `return { ${entries.map(([key, json]) => `${key}: ${json}`).join(', ')} };`,
    'const partial = {};',
    ...entries.map(([key, json]) => `if (${json} !== undefined) partial[${key}] = ${json};`),
    'return partial;',
    '} catch (error) { throw invalid(error, definition, fields[at]); }',
  ];
  const casts = fields.map(({ cast }) => cast);
  return generated<Writer>(['model'], body, { definition, fields, casts, invalid });
}

/** One attribute as JSON data. */
export function attributeJson(model: Instance, definition: Definition, attribute: Attribute): unknown {
  const { cast } = attribute;
  const value = attribute.get(model);
  if (value === null || value === undefined || typeof value === cast.passes) return value;
  try {
    // An instant may have been assigned in another zone, or as text.
    return cast.toJson(holdsDates(cast) ? cast.accept(value) : value);
  } catch (error) {
    throw invalid(error, definition, attribute);
  }
}

function invalid(error: unknown, definition: Definition, attribute: Attribute): unknown {
  if (!(error instanceof ValueFault)) return error;
  return new ValidationError(
    definition.name,
    error.issues.map(({ path, message }) => ({ path: [attribute.name, ...path], message })),
  );
}
