import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { callbackOf } from '../collection/arguments.js';
import { within } from '../connection/context.js';
import type { Executor } from '../connection/executor.js';
import type { SqlWithBindings } from '../connection/recording.js';
import { executorNamed } from '../connection/registry.js';
import { currentTransaction } from '../connection/transact.js';
import { Database } from '../database.js';
import { settingsFrom } from '../schema/arguments.js';
import { wipe } from '../schema/index.js';
import { limitArguments } from '../support/methods.js';
import { isPlainObject } from '../support/objects.js';
import { kindOf } from '../support/wording.js';
import { MIGRATIONS_TABLE, createHistory, readHistory } from './history.js';
import type { Applied } from './history.js';
import { whileLocked } from './lock.js';
import type { Lock } from './lock.js';
import { MigrationError, messageOf } from './migration-error.js';
import { loadMigration, migrationFiles } from './migration-files.js';
import { pretendStep, runStep } from './running.js';
import type { Step } from './running.js';
import { shownPath } from './user-files.js';

/** Where migrations are, and what they run on. */
export interface MigratorOptions {
  directory: string | URL;
  /** A database or its name. By default the default one. */
  connection?: string | Database;
  /** Called after each migration. */
  onProgress?(result: MigrationResult): void;
  /** Called if another process is migrating, before waiting for it. */
  onWait?(): void;
}

/** A migration that ran, or with `pretend`, would run. */
export interface MigrationResult {
  readonly name: string;
  readonly direction: 'up' | 'down';
  readonly batch: number;
  /** Only with `pretend`. */
  readonly statements?: readonly SqlWithBindings[];
}

/** Whether a migration has run. A `'missing'` one has, but its file is gone. */
export interface MigrationStatus {
  readonly name: string;
  readonly state: 'applied' | 'pending' | 'missing';
  readonly batch: number | null;
}

interface RunOptions {
  /** Runs nothing, and gives each migration's statements. */
  pretend?: boolean;
}

/** What to undo, and then what to apply. */
interface Plan {
  readonly undo?: (history: readonly Applied[]) => readonly Applied[];
  readonly wipes?: boolean;
  readonly applies?: boolean;
  readonly step?: boolean;
  readonly allowMissing?: boolean;
}

/** Runs the migrations of one folder on one database. Processes that do so at once take turns. */
export class Migrator {
  readonly #options: MigratorOptions;
  readonly #directory: string;

  constructor(options: MigratorOptions) {
    this.#options = settingsFrom(options ?? {}, ['directory', 'connection', 'onProgress', 'onWait'], 'Migrator');
    this.#directory = directoryFrom(this.#options.directory);
    // These would otherwise fail only once a migration had run.
    for (const name of ['onProgress', 'onWait'] as const) if (options[name] != null) callbackOf(options[name], name);
  }

  /** Runs the pending migrations as one batch, or with `step`, as a batch each. */
  async migrate(options: RunOptions & { step?: boolean; allowMissing?: boolean } = {}): Promise<MigrationResult[]> {
    settingsFrom(options, ['pretend', 'step', 'allowMissing'], 'migrate');
    if (typeof options.step === 'number')
      throw new MigrationError('step is true or false, not a count: migrate runs every pending migration.');
    return this.#run({ applies: true, step: options.step, allowMissing: options.allowMissing }, options);
  }

  /** Undoes the last batch, or the last `steps` migrations. */
  async rollback(options: RunOptions & { steps?: number } = {}): Promise<MigrationResult[]> {
    const { steps } = settingsFrom(options, ['pretend', 'steps'], 'rollback');
    if (steps !== undefined && !(Number.isInteger(steps) && steps > 0))
      throw new MigrationError('steps must be a whole number from 1.');
    const undo: Plan['undo'] = (history) =>
      steps ? history.slice(-steps) : history.filter(({ batch }) => batch === history.at(-1)?.batch);
    return this.#run({ undo }, options);
  }

  /** Undoes every migration. */
  async reset(options: RunOptions = {}): Promise<MigrationResult[]> {
    settingsFrom(options, ['pretend'], 'reset');
    return this.#run({ undo: (history) => history }, options);
  }

  /** Undoes every migration, and runs them all again. */
  async refresh(options: RunOptions = {}): Promise<MigrationResult[]> {
    settingsFrom(options, ['pretend'], 'refresh');
    return this.#run({ undo: (history) => history, applies: true }, options);
  }

  /** Drops every table and view, whatever made it, and runs all the migrations. */
  async fresh(options: RunOptions = {}): Promise<MigrationResult[]> {
    settingsFrom(options, ['pretend'], 'fresh');
    return this.#run({ wipes: true, applies: true }, options);
  }

  /** The migrations that have run, oldest first, and then the pending ones. It changes nothing. */
  status(): Promise<MigrationStatus[]>;
  async status(options?: unknown): Promise<MigrationStatus[]> {
    // As an event handler, it may be given anything else.
    if (isPlainObject(options)) throw new MigrationError('status takes no options. Give them to new Migrator().');
    const files = await migrationFiles(this.#directory);
    const history = await within({ using: this.#executor, primaryOnly: true }, readHistory);
    return [
      ...history.map(({ name, batch }) => ({ name, state: files.has(name) ? 'applied' : 'missing', batch }) as const),
      ...pendingOf(files, history).map((name) => ({ name, state: 'pending', batch: null }) as const),
    ];
  }

  get #executor(): Executor {
    const { connection } = this.#options;
    return connection instanceof Database ? connection.executor : executorNamed(connection);
  }

  async #run(plan: Plan, { pretend }: RunOptions): Promise<MigrationResult[]> {
    const executor = this.#executor;
    if (executor.pretending)
      throw new MigrationError('DB.pretend hides which migrations have run. Pass { pretend: true }.');
    if (currentTransaction(executor))
      throw new MigrationError('Migrations manage their own transactions. Run them outside DB.transaction.');
    const files = await migrationFiles(this.#directory);
    const work = async (lock?: Lock): Promise<MigrationResult[]> => {
      const steps = await this.#steps(plan, files);
      if (lock && plan.wipes) await wipe(executor);
      if (lock && steps.length > 0) await createHistory();
      const results: MigrationResult[] = [];
      for (const step of steps) {
        const { migration, ...done } = step;
        if (lock) await runStep(executor, step, lock);
        const result = lock ? done : { ...done, statements: await pretendStep(executor, step) };
        results.push(result);
        this.#options.onProgress?.(result);
      }
      return results;
    };
    await executor.ready();
    return within({ using: executor, primaryOnly: true }, () =>
      pretend ? work() : whileLocked(executor, () => this.#options.onWait?.(), work),
    );
  }

  /** Every file is loaded before any runs, so that one that does not compile leaves the database as it was. */
  async #steps(plan: Plan, files: ReadonlyMap<string, string>): Promise<Step[]> {
    const history = plan.wipes ? [] : await readHistory();
    const undone = plan.undo?.(history) ?? [];
    const kept = history.slice(0, history.length - undone.length);
    this.#refuseMissing(undone, files, `delete its row from ${MIGRATIONS_TABLE} and undo it by hand`);
    if (plan.applies && !plan.allowMissing)
      this.#refuseMissing(kept, files, 'carry on without it: --allow-missing, or { allowMissing: true }');
    const firstBatch = (kept.at(-1)?.batch ?? 0) + 1;
    const wanted = [
      ...undone.toReversed().map((applied) => ({ ...applied, direction: 'down' as const })),
      ...(plan.applies ? pendingOf(files, kept) : []).map((name, index) => ({
        name,
        batch: firstBatch + (plan.step ? index : 0),
        direction: 'up' as const,
      })),
    ];
    const steps: Step[] = [];
    for (const step of wanted)
      steps.push({ ...step, migration: await loadMigration(files.get(step.name) as string, step.direction) });
    return steps;
  }

  #refuseMissing(applied: readonly Applied[], files: ReadonlyMap<string, string>, otherFix: string): void {
    const [first, ...others] = applied.filter(({ name }) => !files.has(name));
    if (!first) return;
    throw new MigrationError(
      `The migration ${first.name} has run, but its file is not in ${shownPath(this.#directory)}` +
        `${others.length > 0 ? `, and ${others.length} more are missing` : ''}. Nothing was changed. Put the file back, or ${otherFix}.`,
    );
  }
}

limitArguments(Migrator.prototype, { 1: 'migrate rollback reset refresh fresh' });

function directoryFrom(given: unknown): string {
  if (typeof given === 'string') return resolve(given);
  const needs = 'Migrator needs { directory }, a path or file URL';
  if (!(given instanceof URL)) throw new MigrationError(`${needs}, but was given ${kindOf(given)}.`);
  try {
    return fileURLToPath(given);
  } catch (cause) {
    throw new MigrationError(`${needs}: ${messageOf(cause)}`, { cause });
  }
}

function pendingOf(files: ReadonlyMap<string, string>, history: readonly Applied[]): string[] {
  const applied = new Set(history.map(({ name }) => name));
  return [...files.keys()].filter((name) => !applied.has(name));
}
