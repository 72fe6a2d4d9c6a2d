import { findExecutor } from '../../connection/registry.js';
import { InvalidQueryError } from '../../errors.js';
import { aliasedName } from '../../query/arguments.js';
import { aggregated, rowsOnly } from '../../query/projection.js';
import { withSelections } from '../../query/selections.js';
import { STATE, connectionName, withState } from '../../query/state.js';
import type { AnyQuery } from '../../query/state.js';
import { anyOf, not, restricted, selected } from '../../sql/build.js';
import type { AggregateName, Condition, Expr, SelectNode, Selection } from '../../sql/nodes.js';
import { countArgument } from '../../support/arguments.js';
import { camelCase, capitalized } from '../../support/naming.js';
import { kindOf, quoted } from '../../support/wording.js';
import type { Constraint, Definition } from '../contracts.js';
import { relationNamed } from '../definition/definition.js';
import { modelsAlong, pathsAndCallbacks } from '../loading/eager.js';
import { definitionFor } from './settings.js';

const ZERO: Expr = { kind: 'raw', text: ['0'], args: [] };

/** Whether the row has related rows at the end of `path`: any, or with `operator`, that many. */
export function hasCondition(
  from: AnyQuery,
  path: unknown,
  operator: string,
  count: unknown,
  constraint: unknown,
): Condition {
  if (typeof path !== 'string') throw new InvalidQueryError(`A relation is named by its path, not by ${kindOf(path)}.`);
  if (constraint !== undefined && typeof constraint !== 'function')
    throw new InvalidQueryError(`A relation is narrowed by a callback, not by ${kindOf(constraint)}.`);
  const least = countArgument(count, 'A count of related rows', 0);
  const [definition, narrow] = startOf(from, path.split('.'), constraint as Constraint);
  const any = (): Condition => existsAlong(definition, path.split('.'), narrow);
  const comparison = `${operator} ${least}`;
  if (comparison === '>= 1' || comparison === '> 0') return any();
  if (comparison === '< 1' || comparison === '= 0' || comparison === '<= 0') return not(any());
  return along(definition, path.split('.'), (owner, last) => {
    const left = aggregateAlong(owner, [last], 'count', undefined, narrow);
    return { kind: 'compare', left, operator, right: { kind: 'value', value: least } };
  });
}

/** Selects what `withCount`, `withSum` and their like add. `relations` are paths, or paths with callbacks. */
export function withAggregates<Q extends AnyQuery>(
  query: Q,
  name: AggregateName | 'exists',
  relations: readonly unknown[],
  column?: string,
): Q {
  return withSelections(
    query,
    pathsAndCallbacks(relations).map(([path, constraint]) => aggregateSelection(query, path, name, column, constraint)),
  );
}

function aggregateSelection(
  from: AnyQuery,
  text: string,
  name: AggregateName | 'exists',
  column: string | undefined,
  given: Constraint | undefined,
): Selection {
  const [dotted, alias = camelCase(dotted) + capitalized(name) + capitalized(camelCase(column ?? ''))] =
    aliasedName(text);
  const path = dotted.split('.');
  const [definition, constraint] = startOf(from, path, given);
  if (name === 'exists') return selected({ kind: 'test', condition: existsAlong(definition, path, constraint) }, alias);
  return selected(
    aggregateAlong(
      definition,
      path,
      name,
      column === undefined ? undefined : { kind: 'name', name: column },
      constraint,
    ),
    alias,
  );
}

/** The query's model, and the constraint as it runs on the query's database. Every table of the path must be there. */
function startOf(
  from: AnyQuery,
  path: readonly string[],
  constraint: Constraint | undefined,
): [Definition, Constraint | undefined] {
  const { connection } = from[STATE];
  const definition = definitionFor(from);
  const own = connectionName(from) ?? findExecutor()?.name;
  const stray = modelsAlong(definition, path).find(({ options }) => own && (options.connection ?? own) !== own);
  if (stray) {
    throw new InvalidQueryError(
      `${definition.name}.${path.join('.')} leads from the database ${quoted(own)} to ${quoted(stray.options.connection)}, and one statement cannot read both. ` +
        `Query ${stray.name} first, and use whereIn.`,
    );
  }
  return [definition, constraint && ((query: AnyQuery) => constraint(withState(query, { connection }) as never))];
}

function existsAlong(definition: Definition, path: readonly string[], constraint: Constraint | undefined): Condition {
  return along(definition, path, (owner, last) => anyRow(relationNamed(owner, last).correlated(constraint)));
}

/** Some row at each step but the last, for which `test` holds. */
function along(
  definition: Definition,
  [first, ...rest]: readonly string[],
  test: (owner: Definition, last: string) => Condition,
): Condition {
  if (rest.length === 0) return test(definition, first);
  const relation = relationNamed(definition, first);
  return anyRow(
    relation.correlated(undefined).map((node, index) => restricted(node, [along(relation.targets[index], rest, test)])),
  );
}

function anyRow(nodes: readonly SelectNode[]): Condition {
  return anyOf(
    nodes.map((node): Condition => {
      if (node.from?.kind !== 'select') return { kind: 'exists', select: rowsOnly(node) };
      // MariaDB loses the columns of a subquery in FROM when it runs a prepared `exists` for the second time.
      const left: Expr = { kind: 'subquery', select: aggregated(node, 'count', undefined) };
      return { kind: 'compare', left, operator: '>', right: ZERO };
    }),
  );
}

function aggregateAlong(
  definition: Definition,
  path: readonly string[],
  name: AggregateName,
  column: Expr | undefined,
  constraint: Constraint | undefined,
): Expr {
  const [first, ...rest] = path;
  const relation = relationNamed(definition, first);
  if (name === 'avg' && rest.length > 0) {
    // A mean of means would weigh small groups as much as large ones.
    const [sum, count] = (['sum', 'count'] as const).map((part) =>
      aggregateAlong(definition, path, part, column, constraint),
    );
    return { kind: 'ratio', dividend: sum, divisor: count };
  }
  const perTarget = relation.correlated(rest.length === 0 ? constraint : undefined).map((node, index): Expr => {
    if (rest.length === 0) return { kind: 'subquery', select: aggregated(node, name, column) };
    const inner = aggregateAlong(relation.targets[index], rest, name, column, constraint);
    const outer: Expr = { kind: 'subquery', select: aggregated(node, name === 'count' ? 'sum' : name, inner) };
    return name === 'count' ? { kind: 'call', name: 'coalesce', args: [outer, ZERO] } : outer;
  });
  // A row has an owner of at most one of the classes.
  if (name === 'count') return perTarget.reduce((left, amount) => ({ kind: 'add', left, amount }));
  return perTarget.length === 1 ? perTarget[0] : { kind: 'call', name: 'coalesce', args: perTarget };
}
