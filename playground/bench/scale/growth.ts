import assert from 'node:assert/strict';
import { DB } from 'relata';
import { COMMENTS, POSTS, USERS, draft, fillTables, resetNotes, times } from '../data.js';
import type { EngineName } from '../data.js';
import { ENGINES, withDatabase } from '../databases.js';
import { Comment, Note, User } from '../models.js';
import { median } from '../race.js';
import { ENGINE_TITLES, markdownTable } from '../report.js';

/** Runs some work once, and gives by how much `meter` moved while it ran. */
type Gauge = (meter: () => number) => Promise<number>;
type Gauges = Record<string, Gauge>;

const [FACTOR, ROUNDS] = [10, 7];

const clock = (): number => performance.now();

function heapUsed(): number {
  (gc as () => void)();
  return process.memoryUsage().heapUsed;
}

/** The work runs on the database that is the default one now. */
function gauge<T>(work: () => T | Promise<T>, check: (result: T) => void, before?: () => Promise<void>): Gauge {
  const { name } = DB;
  return (meter) =>
    DB.using(name, async () => {
      await before?.();
      // Weak references let go only between tasks.
      await new Promise(setImmediate);
      const start = meter();
      const result = await work();
      const moved = meter() - start;
      check(result);
      return moved;
    });
}

const hasLength = (length: number) => (result: { length: number }) => assert.equal(result.length, length);

async function collectionGauges(count: number): Promise<Gauges> {
  const comments = await Comment.all();
  const half = comments.filter(({ id }) => id % 2 === 0);
  const keys = half.modelKeys();
  return {
    '`sortBy`': gauge(() => comments.sortBy('likes'), hasLength(count)),
    '`unique`': gauge(() => comments.concat(half).unique(false), hasLength(count)),
    '`only`': gauge(() => comments.only(keys), hasLength(count / 2)),
    '`whereIn`': gauge(() => comments.whereIn('id', keys), hasLength(count / 2)),
    '`diff`': gauge(() => comments.diff(half), hasLength(count / 2)),
  };
}

function withGauges<T>(engine: EngineName, scale: number, use: (gauges: Gauges) => Promise<T>): Promise<T> {
  const work = async (): Promise<T> => {
    await fillTables(engine, scale);
    const drafts = times(20_000 * scale, draft);
    return use({
      'Load 10,000': gauge(() => Comment.all(), hasLength(COMMENTS * scale)),
      'Eager load': gauge(
        () => User.with('posts.comments').get(),
        (users) =>
          assert.deepEqual([users.length, users[0].posts[0].comments.length], [USERS * scale, COMMENTS / POSTS]),
      ),
      'Write 20,000': gauge(
        () => Note.write(drafts),
        (count) => assert.equal(count, drafts.length),
        () => resetNotes(0),
      ),
      ...(engine === 'sqlite' && (await collectionGauges(COMMENTS * scale))),
    });
  };
  return withDatabase(engine, work, `bench_${scale}`);
}

/** The sizes take turns of equal work, so that garbage collection and a change in the machine's speed meet both alike. */
async function timeGrowth(large: Gauge, small: Gauge): Promise<string> {
  const ratios = [];
  for (let round = 0; round < ROUNDS; round++) {
    let total = 0;
    for (let run = 0; run < FACTOR; run++) total += await small(clock);
    ratios.push((await large(clock)) / (total / FACTOR));
  }
  return `time ${median(ratios).toFixed(1)}`;
}

/** The compiler can hold one run's result until the next, which then seems to take nothing; so the most counts. */
async function heapOf(gauge: Gauge): Promise<number> {
  return Math.max(await gauge(heapUsed), await gauge(heapUsed), await gauge(heapUsed));
}

/** What ten times the rows cost, over what the usual number costs. */
export async function growthTable(): Promise<string> {
  const rows: Record<string, string[]> = {};
  const compare = async (large: Gauges, small: Gauges): Promise<void> => {
    for (const name of Object.keys(large)) {
      const figures = [await timeGrowth(large[name], small[name])];
      if (/load/i.test(name))
        figures.push(`heap ${((await heapOf(large[name])) / (await heapOf(small[name]))).toFixed(1)}`);
      (rows[name] ??= []).push(figures.join(', '));
    }
  };
  for (const engine of ENGINES)
    await withGauges(engine, FACTOR, (large) => withGauges(engine, 1, (small) => compare(large, small)));
  return markdownTable(
    ['Ten times the rows', ...ENGINES.map((engine) => ENGINE_TITLES[engine])],
    Object.entries(rows).map(([name, cells]) => [name, ...ENGINES.map((_, index) => cells[index] ?? '')]),
  );
}
