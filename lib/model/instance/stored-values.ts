import { readValue } from '../../query/rows.js';
import type { SqlValue } from '../../sql/codec.js';
import { isEmbedding } from '../contracts.js';
import type { Attribute, Definition, Embedding } from '../contracts.js';

export function readAttribute(definition: Definition, attribute: Attribute, stored: SqlValue): unknown {
  return readValue(stored, attribute.cast, `${definition.name}.${attribute.name}`);
}

/** `storedOf` gives undefined for a part that is not known. */
export function readEmbedded(
  definition: Definition,
  embedding: Embedding,
  storedOf: (part: Attribute) => SqlValue | undefined,
): unknown {
  if (embedding.nullable && embedding.attributes.every((part) => storedOf(part) === null)) return null;
  const value = new embedding.valueClass() as Record<string, unknown>;
  for (const [name, part] of embedding.parts) {
    const stored = isEmbedding(part) ? null : storedOf(part);
    if (stored === undefined) delete value[name];
    else
      value[name] = isEmbedding(part)
        ? readEmbedded(definition, part, storedOf)
        : readAttribute(definition, part, stored);
  }
  return value;
}
