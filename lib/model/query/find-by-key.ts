import type { Executor } from '../../connection/executor.js';
import { executorNamed } from '../../connection/registry.js';
import type { Result } from '../../drivers/driver.js';
import { withKeys } from '../../query/reads.js';
import { withColumns } from '../../query/selections.js';
import { toNode } from '../../query/state.js';
import type { SqlValue } from '../../sql/codec.js';
import type { Dialect } from '../../sql/dialect.js';
import { knownOutputs } from '../../sql/statement.js';
import type { Statement } from '../../sql/statement.js';
import { fastPaths } from '../../support/fast-paths.js';
import { andThen } from '../../support/maybe-promise.js';
import type { Definition, Instance } from '../contracts.js';
import { behaviourOf } from '../definition/behaviour.js';
import { perDefinition } from '../instance/instances.js';
import type { Origin } from '../instance/state.js';
import { instantMakers, readerFor } from '../loading/row-reader.js';
import { isPlain } from '../persistence/statements.js';
import { modelQuery } from './model-query.js';

interface Lookup {
  readonly executor: Executor;
  readonly dialect: Dialect;
  readonly sql: string;
  readonly width: Statement['width'];
  readonly instants: Statement['instants'];
  modelOf(result: Result): Instance | null;
}

const lookups = perDefinition((): { last?: Lookup } => ({}));

/** `find` is the commonest query there is, so the statement that its query would compile is kept. */
export function findByKey(
  definition: Definition,
  key: unknown,
  columns: unknown,
): Promise<Instance | null> | Instance | null {
  if (columns !== undefined) return withColumns(modelQuery(definition), columns).find(key as never);
  const [attribute] = definition.key;
  const isOrdinary =
    definition.key.length === 1 && !definition.options.with && behaviourOf(definition).scopes.length === 0;
  const executor = executorNamed(definition.options.connection);
  const bindings = fastPaths && isOrdinary && executor.isReady ? plainKey(attribute, key) : undefined;
  if (!bindings || !isPlain(definition.key, bindings)) return modelQuery(definition).find(key as never);

  const slot = lookups(definition);
  if (slot.last?.executor !== executor || slot.last.dialect !== executor.dialect)
    slot.last = lookupFor(definition, executor, key);
  const { sql, width, instants, modelOf } = slot.last;
  const result = executor.run({ sql, bindings, effect: 'read', width, instants, single: true });
  return andThen(result, modelOf);
}

/** Undefined for a key that the query has a better answer to. */
function plainKey({ cast }: Definition['key'][number], key: unknown): SqlValue[] | undefined {
  if (typeof key !== 'number' && typeof key !== 'string') return undefined;
  try {
    return [cast.operand(key)];
  } catch {
    return undefined;
  }
}

function lookupFor(definition: Definition, executor: Executor, key: unknown): Lookup {
  const node = toNode(withKeys(modelQuery(definition), [key]).limit(1));
  const { sql, width, outputs } = executor.compile(node);
  const known = knownOutputs(outputs);
  const { build, positions, extras } = readerFor(definition, known);
  const origin: Origin = { definition, connection: executor.name, positions, extras };
  return {
    executor,
    dialect: executor.dialect,
    sql,
    width,
    instants: instantMakers(known),
    modelOf: ({ rows }) => (rows.length > 0 ? build(rows[0], origin) : null),
  };
}
