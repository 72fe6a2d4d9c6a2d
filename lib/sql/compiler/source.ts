import { sourceName } from '../build.js';
import type { FieldSet } from '../codec.js';
import { replacing } from '../native.js';
import { ROW_INDEX, rowColumn } from '../nodes.js';
import type { Source } from '../nodes.js';
import { isWildcard, knownOutputs } from '../statement.js';
import type { Output, Wildcard } from '../statement.js';
import { NUMBER } from '../values.js';
import { realName } from './context.js';
import type { Context } from './context.js';
import { compileExpr, compileRaw } from './expression.js';
import type { BoundSource, KnownColumn, Scope } from './scope.js';
import { writtenRows } from './wrappers.js';

type Columns = Pick<BoundSource, 'columns' | 'open'>;

const NO_COLUMNS = new Map<string, KnownColumn>();

/** Compiles one item of a FROM clause. A `correlated` one is renamed where it would hide an enclosing query's. */
export function bindSource(
  context: Context,
  source: Source,
  scope: Scope,
  optional: boolean,
  correlated: boolean,
): BoundSource {
  const { dialect } = context;
  const name = sourceName(source);
  const model = source.kind === 'rows' ? undefined : source.model;
  const declared: Columns = { columns: model?.fieldsByName ?? NO_COLUMNS, open: !model };
  const bound = (text: string, preferred: string, { columns, open }: Columns, ownName?: string): BoundSource => {
    let qualifier = dialect.quote(preferred);
    for (let n = 2; correlated && scope.parent?.hasQualifier(qualifier); n++)
      qualifier = dialect.quote(`t${n}_${preferred}`);
    const sql = ownName !== undefined && qualifier === dialect.quote(ownName) ? text : `${text} as ${qualifier}`;
    return { name, qualifier, sql, isTable: columns === declared.columns, model, columns, open, optional };
  };

  switch (source.kind) {
    case 'table': {
      const common = source.schema === undefined ? scope.commonTable(source.table) : undefined;
      if (common) return bound(dialect.quote(source.table), name, derivedColumns(context, common, model), source.table);
      const real = realName(source, context.options);
      context.tablesRead.push(real.name);
      return bound(dialect.quoteTable(real), source.alias ?? real.name, declared, real.name);
    }
    case 'select': {
      const { sql, outputs } = context.recurse.select(context, source.select, scope.withoutSources());
      return bound(`(${sql})`, name, derivedColumns(context, outputs, model));
    }
    case 'raw':
      return {
        name,
        qualifier: '',
        sql: compileRaw(context, source.raw, scope),
        isTable: false,
        model,
        ...declared,
        optional,
      };
    case 'rows': {
      const like = source.like.map((expr) => compileExpr(context, expr, scope));
      const outputs = like.map((_, position) => ({ name: rowColumn(position), nullable: true }));
      const columns = derivedColumns(context, [{ name: ROW_INDEX, cast: NUMBER, nullable: false }, ...outputs]);
      return bound(`(${writtenRows(context, 'rows', source.rows, like)})`, name, columns);
    }
  }
}

/** The columns of a subquery. Read as a model, they may go by its property names or by its column names. */
function derivedColumns({ dialect }: Context, outputs: readonly (Output | Wildcard)[], model?: FieldSet): Columns {
  const open = outputs.some(isWildcard);
  const columns = new Map<string, KnownColumn>();
  for (const output of knownOutputs(outputs)) {
    const field = model?.fieldsByName.get(output.name) ?? model?.fields.find(({ column }) => column === output.name);
    const name = field?.name ?? output.name;
    const cast = field ? replacing(output.cast, field.cast, dialect) : output.cast;
    columns.set(name, { ...output, name, column: output.name, cast });
  }
  if (!model) return { columns, open };
  if (open) for (const field of model.fields) if (!columns.has(field.name)) columns.set(field.name, field);
  return { columns, open: false };
}
