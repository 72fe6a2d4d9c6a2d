import type { Cast } from '../../casts/index.js';
import type { Attribute, Definition, Relation } from '../../model/contracts.js';
import { perDefinition } from '../../model/instance/instances.js';
import { discriminatorOf, layoutOf } from '../../model/validation/layout.js';
import type { Layout, Nested, Rename } from '../../model/validation/layout.js';
import { namingFunction } from '../../support/naming.js';
import type { Naming } from '../../support/naming.js';

const AGGREGATE = /^(?:count|exists|(?:sum|avg|min|max).+)$/;

/** An attribute, as files see it. */
export interface Column {
  readonly attribute: Attribute;
  readonly cast: Cast;
  /** The name of its cast: 'integer', 'dateTime', 'custom' and so on. */
  readonly kind: string;
  /** Its name in a file. */
  readonly key: string;
  /** Whether it is a date with a format of its own. */
  readonly isFormatted: boolean;
}

/** What a model's records may hold, in one naming style. */
export class Columns {
  readonly all: readonly Column[];
  /** Without the column that gathers unknown keys. */
  readonly byKey: ReadonlyMap<string, Column>;
  readonly extra: Column | undefined;
  readonly relations: ReadonlyMap<string, Nested>;
  readonly layout: Layout;
  /** Null for a spelling that several columns share. */
  readonly #bySpelling = new Map<string, Column | null>();

  constructor(
    readonly definition: Definition,
    readonly rename: Rename,
  ) {
    this.layout = layoutOf(definition, rename);
    this.all = definition.fields.map((attribute) => ({
      attribute,
      cast: attribute.cast,
      kind: attribute.cast.name,
      key: this.layout.keys[attribute.index],
      isFormatted: (attribute.options as { format?: string }).format !== undefined,
    }));
    this.extra = definition.extra && this.all[definition.extra.index];
    this.byKey = new Map(this.all.flatMap((column) => (column === this.extra ? [] : [[column.key, column]])));
    this.relations = new Map(this.layout.relations.map((nested) => [nested.key, nested]));
    for (const column of this.all) {
      const spelling = folded(column.key);
      this.#bySpelling.set(spelling, this.#bySpelling.has(spelling) ? null : column);
    }
  }

  /** The column that a header means, whatever its case, spaces and underscores. */
  matching(header: string): Column | undefined {
    return this.byKey.get(header) ?? this.#bySpelling.get(folded(header)) ?? undefined;
  }

  /** Whether a key names what files carry but reading cannot set: an appended getter, or a count such as `postsCount`. */
  isComputed(key: string): boolean {
    const { appended, relations } = this.definition;
    const spelling = folded(key);
    if (appended.some((name) => folded(this.keyOf(name)) === spelling)) return true;
    return [...relations.keys()]
      .map(folded)
      .some((name) => spelling.startsWith(name) && AGGREGATE.test(spelling.slice(name.length)));
  }

  keyOf(name: string): string {
    return this.rename ? this.rename(name) : name;
  }

  /** The columns of what a relation holds. For a `morphTo`, the parent's record tells which model that is. */
  targetOf(relation: Relation, parent: Readonly<Record<string, unknown>>): Columns {
    const discriminator = discriminatorOf(relation);
    const table = discriminator && parent[this.all[discriminator.index].key];
    return this.of(relation.targets.find(({ source }) => source.table === table) ?? relation.targets[0]);
  }

  /** The same for another model. */
  of(definition: Definition): Columns {
    return columnsOf(definition, this.rename);
  }
}

const known = perDefinition(() => new WeakMap<object, Columns>());

export function columnsOf(definition: Definition, keys: Naming | undefined): Columns {
  const rename = keys === undefined ? undefined : namingFunction(keys);
  let columns = known(definition).get(rename ?? definition);
  if (!columns) known(definition).set(rename ?? definition, (columns = new Columns(definition, rename)));
  return columns;
}

function folded(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_.-]+/g, '');
}
