import type { Row } from '../drivers/driver.js';
import { CastError } from '../errors.js';
import { ValueFault } from '../sql/codec.js';
import type { Codec, SqlValue } from '../sql/codec.js';
import type { Output } from '../sql/statement.js';
import { setOwn } from '../support/objects.js';
import { kindOf, quoted } from '../support/wording.js';

/** Rows as the driver gave them, and what each of their columns is. */
export interface Fetched {
  readonly outputs: readonly Output[];
  readonly rows: Row[];
}

/** Reads a stored value through its cast, if it has one. `label` names the column in an error. */
export function readValue(stored: SqlValue, cast: Codec | undefined, label: string): unknown {
  if (stored === null || !cast) return stored;
  try {
    return cast.read(stored);
  } catch (error) {
    throw unreadable(error, stored, cast, label);
  }
}

export function unreadable(error: unknown, stored: SqlValue, cast: Codec, label: string): unknown {
  if (!(error instanceof ValueFault)) return error;
  const advice = "Mend the row, or change the column's type.";
  // The fault itself may quote a part of the value.
  if (cast.isHidden) return new CastError(`Cannot read ${label}: the hidden value does not fit its type. ${advice}`);
  const shown =
    typeof stored === 'string' ? quoted(stored) : typeof stored === 'object' ? kindOf(stored) : String(stored);
  return new CastError(`Cannot read ${label}: the stored value ${shown} ${error.message}. ${advice}`);
}

export function plainRows({ outputs, rows }: Fetched): Record<string, unknown>[] {
  return rows.map((row) => {
    const object = {};
    for (let index = 0; index < outputs.length; index++) {
      const { name, cast, internal } = outputs[index];
      if (!internal) setOwn(object, name, readValue(row[index], cast, name));
    }
    return object;
  });
}
