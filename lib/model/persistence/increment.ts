import { InvalidQueryError } from '../../errors.js';
import { fieldExpr, selected, stored } from '../../sql/build.js';
import { ValueFault } from '../../sql/codec.js';
import { encodeOperand } from '../../sql/compiler/index.js';
import type { Assignment } from '../../sql/nodes.js';
import type { Attribute, Definition, Instance } from '../contracts.js';
import { attributeNamed } from '../definition/definition.js';
import { assign } from '../instance/assignment.js';
import { stateOf } from '../instance/instances.js';
import { rowsWith, storedKey } from '../instance/keys.js';
import { readAttribute } from '../instance/stored-values.js';
import { Encoder } from './encoder.js';
import { staleError } from './pending-write.js';
import { save } from './save.js';

/** Adds to a column in the database. The amount must fit the column, or the engine would round the result. */
export function addition(definition: Definition, attribute: Attribute, by: unknown, subtract: boolean): Assignment {
  const { cast, column } = attribute;
  const label = `${definition.name}.${attribute.name}`;
  if (!/^(integer|bigint|float|decimal)$/.test(cast.name))
    throw new InvalidQueryError(`${label} is a ${cast.name} column, so nothing can be added to it.`);
  const amount = encodeOperand(by, { label }, (value) => {
    if (value === null || value === undefined) throw new ValueFault('must be a number');
    return cast.write(cast.accept(value));
  });
  return { column, value: { kind: 'add', left: fieldExpr(attribute), amount: stored(amount), subtract } };
}

/** Saves the model, adds to one column in the database, and reads the result back, all in one transaction. */
export async function increment(
  model: Instance,
  name: string,
  by: unknown,
  subtract: boolean,
  extra: unknown,
): Promise<void> {
  const state = stateOf(model);
  const { definition } = state.origin;
  const attribute = attributeNamed(definition, name);
  const set = [addition(definition, attribute, by, subtract)];
  storedKey(state);
  assign(model, definition, extra, false);
  await save(model, {
    force: true,
    async alongside(write, executor) {
      const target = rowsWith(definition, definition.key, [write.valuesOf(definition.key)]);
      await executor.execute({ kind: 'update', target, set });
      const { result } = await executor.execute({ ...target, selections: [selected(fieldExpr(attribute))] });
      if (result.isUnknown) return;
      if (result.rows.length === 0) throw staleError(definition);
      const [[total]] = result.rows;
      const encoder = new Encoder(definition);
      write.supply(attribute, { value: readAttribute(definition, attribute, total), stored: total });
      encoder.encode(attribute, readAttribute(definition, attribute, total));
      encoder.finish();
    },
  });
}
