import type { CastNames } from '../casts/named.js';
import { selectFrom } from '../sql/build.js';
import { tableArgument } from './arguments.js';
import type { Subquery } from './expression.js';
import type { QueryState } from './state.js';
import type * as T from './types.js';
import { Writes } from './writes.js';

/** The types of a query on a table whose rows are `Own`. */
export interface TableKind<Own> extends T.QueryKind {
  query: TableQuery<Own, this['row'], this['columns']>;
  over: TableQuery<T.ColumnsOfRow<this['source']>>;
  list: this['row'][];
  bare: unknown;
  own: Own;
  input: T.Changes<Own, Own>;
  key: Own extends { id: infer Id } ? T.Accepted<Id> : string | number | bigint | Uint8Array;
  insertedKey: Own extends { id: infer Id } ? Id : number;
  blank: TableQuery;
  castNames: CastNames;
}

/** A query on a table, by column names, that gives plain rows. */
export class TableQuery<Own = Record<string, unknown>, Row = Own, Columns = Own> extends Writes<
  TableKind<Own>,
  Columns,
  Row
> {
  /** @internal */
  blank(): Subquery {
    return tableQuery(undefined, this.state.connection);
  }
}

export function tableQuery<Own = Record<string, unknown>>(
  table: string | undefined,
  connection: QueryState['connection'],
): TableQuery<Own> {
  const node = selectFrom(table === undefined ? undefined : tableArgument(table));
  return new TableQuery({ node, connection, run: undefined, extra: undefined });
}
