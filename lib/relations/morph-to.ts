import { CastError, DefinitionError, InvalidQueryError } from '../errors.js';
import type { Attribute, Constraint, Definition, Instance, Relation } from '../model/contracts.js';
import { definitionOf } from '../model/definition/definition.js';
import { isModel, stateOf } from '../model/instance/instances.js';
import { definitionFor } from '../model/query/settings.js';
import type { AnyQuery } from '../query/state.js';
import { equals, fieldExpr, restricted, stored } from '../sql/build.js';
import type { SelectNode } from '../sql/nodes.js';
import { kindOf, quoted } from '../support/wording.js';
import { BelongsToRelation } from './belongs-to.js';
import { attributesFor, isModelClass, labelOf, linkValues, placeBeside, resultOf } from './keys.js';
import { withContext } from './relation-target.js';

export interface MorphToSettings {
  name?: string;
  query?: Constraint;
}

/** The parent holds its owner's table and key. For each possible class it acts as a `belongsTo`. */
export class MorphToRelation implements Relation {
  readonly kind = 'morphTo';
  readonly many = false;
  readonly savesFirst = true;
  #resolved: Columns | undefined;

  constructor(
    readonly parent: Definition,
    readonly name: string,
    private readonly classes: unknown,
    readonly options: MorphToSettings,
  ) {}

  get targets(): Definition[] {
    return this.#members.map(({ route }) => route.target);
  }

  get local(): Attribute[] {
    return [this.#columns.type, this.#columns.id];
  }

  async load(parents: readonly Instance[], constraints: readonly Constraint[], from: AnyQuery): Promise<void> {
    const members = parents.map((parent) => this.#memberFor(parent));
    for (const member of new Set(members)) {
      const group = parents.filter((_, index) => members[index] === member);
      if (member) await member.load(group, constraints, from);
      else for (const parent of group) parent[this.name] = null;
    }
  }

  queryFor(parent: Instance): AnyQuery {
    const member = this.#memberFor(parent);
    const query = withContext((member ?? this.#members[0]).queryFor(parent), { relation: this });
    return member
      ? query
      : withContext(query, { conditions: [{ kind: 'in', expr: fieldExpr(definitionFor(query).key[0]), values: [] }] });
  }

  correlated(constraint: Constraint | undefined): SelectNode[] {
    const type = { kind: 'outer', expr: fieldExpr(this.#columns.type) } as const;
    return [...this.#columns.byTable].map(([table, member]) =>
      restricted(member.correlated(constraint)[0], [equals(type, stored(table))]),
    );
  }

  associate(parent: Instance, owner: unknown): void {
    const member = owner === null ? this.#members[0] : this.#memberOf(owner);
    if (!member) {
      throw new InvalidQueryError(
        `${labelOf(this)} takes a model of ${this.targets.map(({ name }) => name).join(' or ')}, not ${kindOf(owner)}.`,
      );
    }
    member.associate(parent, owner);
    this.#columns.type.set(parent, owner === null ? null : member.route.target.source.table);
  }

  pointsElsewhere(parent: Instance): boolean {
    const member = this.#memberOf(parent[this.name]);
    const type = this.#columns.type.get(parent);
    return member ? type !== member.route.target.source.table || member.pointsElsewhere(parent) : type != null;
  }

  async push(parent: Instance, save: (model: Instance) => Promise<void>): Promise<void> {
    const owner = placeBeside(parent, parent[this.name] as Instance);
    const isUnlinked = !stateOf(owner).exists || (!stateOf(parent).exists && this.#columns.type.get(parent) == null);
    await save(owner);
    if (isUnlinked) this.associate(parent, owner);
  }

  get #members(): BelongsToRelation[] {
    return [...this.#columns.byTable.values()];
  }

  get #columns(): Columns {
    return (this.#resolved ??= this.#resolve());
  }

  #resolve(): Columns {
    const stem = this.options.name ?? this.name;
    const [type, id] = attributesFor(this, this.parent, 'name', [`${stem}Type`, `${stem}Id`]);
    const classes = resultOf(this.classes);
    if (!Array.isArray(classes) || classes.length === 0 || !classes.every(isModelClass))
      throw new DefinitionError(`${labelOf(this)} needs a function that lists its classes: () => [Post, Video].`);
    const settings = { foreignKey: id.name, query: this.options.query };
    const byTable = new Map<string, BelongsToRelation>();
    for (const each of classes) {
      const { table } = definitionOf(each).source;
      const sharing = classes.filter((other) => definitionOf(other).source.table === table);
      // The row does not say which of them it is, and only their base class fits any row.
      const base = sharing.find((one) => sharing.every((other) => other === one || other.prototype instanceof one));
      if (!base) {
        throw new DefinitionError(
          `${labelOf(this)} lists ${sharing.map(({ name }) => name).join(' and ')}, which share the table ${quoted(table)}, so ${type.name} cannot tell them apart. List one, or their base class.`,
        );
      }
      byTable.set(table, new BelongsToRelation(this.kind, this.parent, this.name, false, () => base, settings));
    }
    return { type, id, byTable };
  }

  #memberOf(owner: unknown): BelongsToRelation | undefined {
    return isModel(owner) ? this.#columns.byTable.get(stateOf(owner).origin.definition.source.table) : undefined;
  }

  #memberFor(parent: Instance): BelongsToRelation | undefined {
    const { type, byTable } = this.#columns;
    const [table] = linkValues(this, parent, [type], [type.cast]) ?? [];
    if (table === undefined || byTable.has(String(table))) return byTable.get(String(table));
    throw new CastError(
      `${this.parent.name}.${type.name} holds ${quoted(table)}, but ${labelOf(this)} lists only ${[...byTable.keys()].join(', ')}. Add that class to its list.`,
    );
  }
}

interface Columns {
  readonly type: Attribute;
  readonly id: Attribute;
  readonly byTable: ReadonlyMap<string, BelongsToRelation>;
}
