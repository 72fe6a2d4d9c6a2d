import type { ColumnOptions, Definition, Role } from '../contracts.js';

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

export function fieldsOf({ fields }: Definition): FieldInfo[] {
  return fields.map(({ name, column, cast, role, options }) => ({
    name,
    column,
    type: cast.name,
    ...(role && { role }),
    options: { ...options },
  }));
}
