import { DefinitionError } from '../errors.js';
import type { Definition, Relation } from '../model/contracts.js';
import { JOIN_TARGET } from '../query/joins.js';
import type { JoinedModel } from '../query/joins.js';
import { allOf, group } from '../sql/build.js';
import type { Condition } from '../sql/nodes.js';
import { quoted } from '../support/wording.js';
import { labelOf } from './keys.js';

/** A trashed or scoped-out model in between hides what lies behind it. `name` is what the query calls its table. */
export function scopesOf({ modelClass }: Definition, name: string): Condition {
  const joined = modelClass as unknown as { [JOIN_TARGET](): JoinedModel };
  return group(allOf(joined[JOIN_TARGET]().conditions), name);
}

/** The model in between is joined to the target, so they must share a database. */
export function checkJoinable(relation: Relation, between: Definition, target: Definition): void {
  const own = between.options.connection;
  const joinedOn = target.options.connection ?? relation.parent.options.connection ?? 'default';
  if (own === undefined || own === joinedOn) return;
  throw new DefinitionError(
    `${labelOf(relation)} would join ${between.name}, on the database ${quoted(own)}, to ${target.name}, on ${quoted(joinedOn)}. ` +
      'Give both the same { connection }, or use two relations.',
  );
}
