import { DateTime } from 'luxon';
import { instantOf, instantText } from '../../casts/index.js';
import type { SqlValue } from '../../sql/codec.js';
import type { Output, Statement } from '../../sql/statement.js';
import type { Attribute } from '../contracts.js';

/** A stored value as a model remembers it. A `DateTime` cannot change, so it stands for its own text, and saves keeping that. */
export type Remembered = SqlValue | DateTime;

/** What the database held for a model. Undefined where that is not known. */
export type Snapshot = readonly (Remembered | undefined)[];

export function isInstant(cell: Remembered | undefined): cell is DateTime {
  return typeof cell === 'object' && cell instanceof DateTime;
}

export function storedForm(cell: Remembered | undefined): SqlValue | undefined {
  return isInstant(cell) ? instantText(cell.toMillis()) : cell;
}

/** Whether a snapshot may hold the attribute's value in place of its text. */
export function isRememberedWhole({ cast, name, property }: Attribute): boolean {
  return cast.name === 'dateTime' && name === property;
}

/** For a select whose rows only become models, so that a driver can give their instants ready-made. */
export function instantMakers(outputs: readonly Output[]): Statement['instants'] {
  return outputs.map(({ field, internal }) =>
    field && !internal && isRememberedWhole(field as Attribute) ? instantOf : undefined,
  );
}
