import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { byFileName, importFile, isSourceFile, shownPath } from '../migrations/user-files.js';
import type { Definition, ModelClass } from '../model/contracts.js';
import { declaredMembers, declaredTable } from '../model/definition/declarations.js';
import { definitionOf } from '../model/definition/definition.js';
import { Model } from '../model/model.js';
import { quoted, suggestion } from '../support/wording.js';
import type { Project } from './project.js';
import { CommandError } from './terminal.js';

const DEFAULT_FOLDER = 'models';

/** Where new model files go: the first folder that the config lists. */
export function modelsFolder({ config }: Project): string {
  const paths = [config.models ?? []].flat().filter((entry) => typeof entry === 'string');
  return resolve(paths.find((path) => !/\.[cm]?[jt]s$/.test(path)) ?? DEFAULT_FOLDER);
}

/** Every model class that the project's model files export, and those that the config lists. */
export async function modelClasses({ config }: Project): Promise<ModelClass[]> {
  const entries = [config.models ?? (existsSync(DEFAULT_FOLDER) ? DEFAULT_FOLDER : [])].flat();
  const listed = entries.filter((entry) => typeof entry !== 'string');
  const exported: unknown[] = [];
  for (const entry of entries) {
    if (typeof entry !== 'string') continue;
    for (const file of sourceFiles(resolve(entry))) {
      const exports = await importFile(file);
      exported.push(...Object.values(exports), ...Object.values(Object(exports.default)));
    }
  }
  const found = exported.filter((value): value is ModelClass => isSubclass(value, Model));
  return [...new Set([...listed, ...found.filter((modelClass) => !isBase(modelClass, [...listed, ...found]))])];
}

/** The models, with those that their relations lead to. */
export async function allModels(project: Project): Promise<Definition[]> {
  const definitions = new Set((await modelClasses(project)).map(definitionOf));
  for (const { relations } of definitions)
    for (const { targets } of relations.values()) for (const target of targets) definitions.add(target);
  if (definitions.size > 0) return [...definitions];
  throw new CommandError(
    `No models were found in ${shownPath(modelsFolder(project))}. Export them from files there, set "models" in the config, or run: relata db:pull`,
  );
}

/** The models that name the command's connection, or if none does, those that name no connection. */
export async function ownModels(project: Project): Promise<Definition[]> {
  const all = await allModels(project);
  const on = (name: string): Definition[] => all.filter(({ options }) => (options.connection ?? 'default') === name);
  return on(project.connection).length > 0 ? on(project.connection) : on('default');
}

/** By its class, or else by its table. */
export async function modelNamed(project: Project, name: string): Promise<Definition> {
  const all = await allModels(project);
  const byClass = all.filter((model) => model.name === name);
  const [model, twin] = byClass.length > 0 ? byClass : all.filter(({ source }) => source.table === name);
  if (twin)
    throw new CommandError(`Several models answer to ${quoted(name)}. Use a class or table name that only one has.`);
  if (model) return model;
  throw new CommandError(
    `There is no model ${quoted(name)}. ${suggestion(
      name,
      all.map((each) => each.name),
    )}`,
  );
}

function sourceFiles(path: string): string[] {
  if (!existsSync(path))
    throw new CommandError(`The config lists ${shownPath(path)} under models, which does not exist.`);
  if (!statSync(path).isDirectory()) return [path];
  return readdirSync(path, { withFileTypes: true })
    .filter((entry) => (entry.isDirectory() ? !/^[._]|^node_modules$/.test(entry.name) : isSourceFile(entry.name)))
    .map(({ name }) => name)
    .sort(byFileName)
    .flatMap((name) => sourceFiles(join(path, name)));
}

function isSubclass(value: unknown, base: abstract new () => object): boolean {
  return typeof value === 'function' && value.prototype instanceof base;
}

/** `abstract` leaves no trace at run time, so a class that others extend counts as a base unless it names a table. */
function isBase(modelClass: ModelClass, all: readonly ModelClass[]): boolean {
  if (declaredMembers(modelClass).length === 0) return true;
  return declaredTable(modelClass).name === undefined && all.some((other) => isSubclass(other, modelClass));
}
