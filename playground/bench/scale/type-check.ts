import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { times } from '../data.js';
import { median } from '../race.js';
import { markdownTable } from '../report.js';

const root = resolve(import.meta.dirname, '../../../..');
const HEAD = `
  import type { DateTime } from 'luxon';
  import { Model, belongsTo, belongsToMany, column, hasMany } from 'relata';
  import type { BelongsTo, BelongsToMany, HasMany } from 'relata';`;

/** The models make a ring, so every one can be reached from every other. Each has five queries. */
function modelWithQueries(index: number, count: number): string {
  const [self, next, previous, far] = [0, 1, count - 1, 7].map((step) => `Model${(index + step) % count}`);
  return `
    export class ${self} extends Model {
      @column.id() id!: number;
      @column.integer() parentId!: number;
      @column.string() name!: string;
      @column.integer() score${index} = 0;
      @column.text({ nullable: true }) note!: string | null;
      @column.boolean() active = true;
      @column.createdAt() createdAt!: DateTime;
      @column.updatedAt() updatedAt!: DateTime;
      @belongsTo(() => ${previous}) parent?: BelongsTo<${previous}>;
      @hasMany(() => ${next}, { foreignKey: 'parentId' }) children?: HasMany<${next}>;
      @belongsToMany(() => ${far}) links?: BelongsToMany<${far}>;
    }
    export async function use${self}(): Promise<string[]> {
      const found = await ${self}.findOrFail(1);
      const made = await ${self}.create({ name: 'a', score${index}: 1 });
      const listed = await ${self}.where('score${index}', '>', 1).orderBy('name').limit(5).get();
      const loaded = await ${self}.with('children.links', 'parent').firstOrFail();
      const counted = await ${self}.whereHas('children', (children) => children.where('active', true)).count();
      return [found.name, made.name, ...listed.pluck('name'), loaded.children[0].links[0].name, String(counted)];
    }`;
}

/** What `tsc` takes for generated schemas, beside a program that only imports Relata. */
export async function typeCheckTable(): Promise<string> {
  const project = mkdtempSync(join(tmpdir(), 'relata-types-'));
  const compilerOptions = {
    strict: true,
    target: 'es2022',
    module: 'nodenext',
    types: ['node'],
    skipLibCheck: true,
    noEmit: true,
  };
  mkdirSync(join(project, 'node_modules'));
  symlinkSync(root, join(project, 'node_modules/relata'));
  symlinkSync(join(root, 'node_modules/@types'), join(project, 'node_modules/@types'));
  writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions }));

  function seconds(count: number): number {
    writeFileSync(join(project, 'main.mts'), HEAD + times(count, (index) => modelWithQueries(index, count)).join(''));
    const start = performance.now();
    execFileSync(join(root, 'node_modules/.bin/tsc'), { cwd: project, stdio: 'inherit' });
    return (performance.now() - start) / 1000;
  }
  try {
    const counts = [0, 100, 200, 400];
    const rounds = times(5, () => counts.map(seconds));
    const medians = counts.map((_, index) => median(rounds.map((round) => round[index])));
    const rows = counts.map((count, i) => [
      count,
      count * 5,
      medians[i].toFixed(1),
      (medians[i] / medians[0]).toFixed(1),
    ]);
    return markdownTable(['Models', 'Queries', '`tsc`, s', 'Over the empty program'], rows);
  } finally {
    rmSync(project, { recursive: true });
  }
}
