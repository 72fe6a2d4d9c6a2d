import type { TableDescription } from '../../schema/description.js';
import { namingFunction } from '../../support/naming.js';
import { literal, wordsOf } from '../generating.js';
import { identifier, propertyNames } from './names.js';

const NAMING_STYLES = ['snake_case', 'camelCase', 'PascalCase'] as const;
const LINE_WIDTH = 120;

/** Options as code. Those that are undefined or false are left out. */
export type Options = Record<string, string | number | boolean | undefined>;

/** The file of one model, while it is being written. Whatever comes from the database goes in through `literal`. */
export class Draft {
  readonly names = propertyNames();
  /** By column. */
  readonly properties: ReadonlyMap<string, string>;
  /** The style that spells the most columns rightly. */
  readonly naming: (typeof NAMING_STYLES)[number];
  readonly columnLines: string[] = [];
  readonly relationLines: string[] = [];
  readonly #imports = new Map<string, Set<string>>();

  constructor(
    readonly table: TableDescription,
    readonly className: string,
    readonly isView: boolean,
  ) {
    this.properties = new Map(table.columns.map(({ name }) => [name, this.names.claim(identifier(wordsOf(name)))]));
    const fits = NAMING_STYLES.map(
      (style) => [...this.properties].filter(([column, property]) => namingFunction(style)(property) === column).length,
    );
    this.naming = NAMING_STYLES[fits.indexOf(Math.max(...fits))];
  }

  get fileStem(): string {
    return this.className.replace(/(?<!^|\p{Lu})\p{Lu}/gu, '-$&').toLowerCase();
  }

  /** Notes that the file imports a name, and returns it. */
  use(name: string, from = 'relata'): string {
    this.#imports.set(from, (this.#imports.get(from) ?? new Set<string>()).add(name));
    return name;
  }

  useType(name: string, from = 'relata'): string {
    return this.use(name, `type ${from}`);
  }

  /** Another model's class, as a decorator takes it. */
  thunk(other: Draft): string {
    return `() => ${other === this ? this.className : this.use(other.className, `./${other.fileStem}.js`)}`;
  }

  source(connection: string | undefined): string {
    const { name, schema, comment } = this.table;
    const options = {
      schema: schema && literal(schema),
      connection: connection && literal(connection),
      naming: this.naming !== 'snake_case' && literal(this.naming),
      view: this.isView,
      description: comment && literal(comment),
    };
    const head = [
      call(`@${this.use('table')}`, [literal(name)], options),
      `export class ${this.className} extends ${this.use('Model')} {`,
    ];
    const rank = (from: string): string => (from.startsWith('.') ? `~${from}` : from.split(' ').reverse().join(' '));
    const imports = [...this.#imports]
      .sort(([a], [b]) => (rank(a) < rank(b) ? -1 : 1))
      .map(([from, names]) => {
        const keyword = from.startsWith('type ') ? 'import type' : 'import';
        return `${keyword} { ${[...names].sort().join(', ')} } from ${literal(from.replace(/^type /, ''))};`;
      });
    const body = [...this.columnLines, ...(this.relationLines.length > 0 ? ['', ...this.relationLines] : [])];
    return [...imports, '', ...head, ...body, '}', ''].join('\n');
  }
}

export function call(callee: string, args: readonly string[], options: Options): string {
  const given = Object.entries(options).filter(([, value]) => value !== undefined && value !== false && value !== '');
  const object = given.length > 0 ? [`{ ${given.map(([name, value]) => `${name}: ${value}`).join(', ')} }`] : [];
  return `${callee}(${[...args, ...object].join(', ')})`;
}

/** A decorated property, on one line if it fits. */
export function member(decorator: string, declaration: string): string {
  const line = `  @${decorator} ${declaration};`;
  return line.length <= LINE_WIDTH ? line : `  @${decorator}\n  ${declaration};`;
}
