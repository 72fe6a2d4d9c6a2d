import { isComputed, valueExpr } from '../../query/expression.js';
import type { Grid } from '../../query/writes/insert.js';
import type { Cell } from '../../sql/nodes.js';
import { generated } from '../../support/codegen.js';
import { cachedWithFastPaths } from '../../support/fast-paths.js';
import type { Attribute, Definition } from '../contracts.js';
import { checkAttributes, completed, converted } from '../instance/assignment.js';
import { isModel } from '../instance/instances.js';
import { Encoder, isRequired, suppliedFor } from './encoder.js';

/** Checks and encodes plain rows or models, with a column for every attribute. */
export function encodeRows(definition: Definition, rows: readonly unknown[]): Grid {
  const encoder = new Encoder(definition);
  const encoded = Array.from(rows, (row, index) => {
    encoder.row = rows.length > 1 ? index : undefined;
    return encodeRow(encoder, row);
  });
  encoder.finish();
  return { columns: definition.fields.map(({ column }) => column), rows: encoded };
}

export function encodeRow(encoder: Encoder, given: unknown): Cell[] {
  const { definition } = encoder;
  const { fields, embeddings } = definition;
  const row = isModel(given) ? given : withDefaults(definition, given);
  const compiled = compiledEncoder(definition);
  if (compiled) return compiled(encoder, row);
  const embedded: Record<string, unknown> = {};
  for (const embedding of embeddings) {
    const { property } = embedding;
    embedded[property] = completed(embedding, converted(embedding, row[property]));
    encoder.checkEmbedded(embedding, embedded[property]);
  }
  return fields.map((attribute) =>
    cellOf(encoder, attribute, attribute.get(attribute.name === attribute.property ? row : embedded)),
  );
}

type RowEncoder = (encoder: Encoder, row: object) => Cell[];

/** Straight-line code for the primitives that a cast accepts. All else, faults included, goes the general way. */
const compiledEncoder = cachedWithFastPaths(({ fields, embeddings }: Definition): RowEncoder | false => {
  if (embeddings.length > 0) return false;
  const lines = fields.map(({ name, index, check }) => {
    const general = `cell${index} = cellOf(encoder, field${index}, value);`;
    return `let cell${index}; value = row[${JSON.stringify(name)}];
      if (value === undefined || typeof value === 'object') ${general}
      else try {
        const accepted = field${index}.cast.accept(value);
        ${check ? `field${index}.check(accepted);` : ''}
        cell${index} = field${index}.cast.write(accepted);
      } catch { ${general} }`;
  });
  const body = ['let value;', ...lines, `return [${fields.map(({ index }) => `cell${index}`)}];`];
  const values = { cellOf, ...Object.fromEntries(fields.map((field) => [`field${field.index}`, field])) };
  return generated<RowEncoder>(['encoder', 'row'], body, values) ?? false;
});

/** Field initializers are defaults, and may give another value each time. */
function withDefaults(definition: Definition, given: unknown): Record<string, unknown> {
  const { properties, initialized, modelClass } = definition;
  checkAttributes(definition, given, true);
  const row = given as Record<string, unknown>;
  for (const lacking of initialized) {
    if (row[lacking] !== undefined || !properties.has(lacking)) continue;
    const whole = new modelClass();
    for (const property of properties.keys()) if (row[property] !== undefined) whole[property] = row[property];
    return whole;
  }
  return row;
}

function cellOf(encoder: Encoder, attribute: Attribute, value: unknown): Cell {
  if (value === undefined) {
    const supplied = suppliedFor(attribute, encoder.instant);
    if (!supplied && isRequired(attribute)) encoder.fault(attribute, 'is required');
    return supplied?.stored;
  }
  return isComputed(value) ? valueExpr(value, attribute.name) : encoder.encode(attribute, value);
}
