import { InvalidQueryError } from '../../errors.js';
import type { AnyQuery, Subquery } from '../../query/state.js';
import { isPlainObject } from '../../support/objects.js';
import { kindOf } from '../../support/wording.js';
import type { Constraint, Definition, Instance } from '../contracts.js';
import { relationNamed } from '../definition/definition.js';
import { perDefinition } from '../instance/instances.js';
import { configured, definitionFor, modelSettings } from '../query/settings.js';
import type { EagerLoad, ModelSettings } from '../query/settings.js';

/** A path may come from a request, and one that goes round a circle could have any length. */
const MOST_STEPS = 20;

/** Reads arguments that name relations: paths, lists of them, and objects of paths and callbacks. */
export function pathsAndCallbacks(args: readonly unknown[]): [path: string, constraint?: Constraint][] {
  return args.flat().flatMap((arg): [string, Constraint?][] => {
    if (typeof arg === 'string') return [[arg]];
    if (isPlainObject(arg) && Object.values(arg).every((value) => typeof value === 'function'))
      return Object.entries(arg) as [string, Constraint][];
    throw new InvalidQueryError(
      `A relation is named by its path, or by { path: (query) => query… }, not by ${kindOf(arg)}.`,
    );
  });
}

/** Reads the arguments of `with` or `load`, and checks every step of every path. */
export function eagerLoads(definition: Definition, args: readonly unknown[]): EagerLoad[] {
  return pathsAndCallbacks(args).flatMap(([text, constraint]) => {
    const [dotted, columns] = text.split(/:(.*)/s);
    const path = dotted.split('.');
    modelsAlong(definition, path);
    if (columns === undefined) return { path, constraint };
    const select = (query: { select(columns: string[]): Subquery }): Subquery =>
      query.select(columns.split(',').map((column) => column.trim()));
    return [
      { path, constraint: select },
      { path, constraint },
    ];
  });
}

/** Every class that a path passes through or ends at. It checks each step. */
export function modelsAlong(definition: Definition, path: readonly string[]): Definition[] {
  if (path.length > MOST_STEPS)
    throw new InvalidQueryError(`A path of relations may have ${MOST_STEPS} steps, but this one has ${path.length}.`);
  let owners = [definition];
  return path.flatMap((name) => (owners = [...new Set(owners.flatMap((owner) => relationNamed(owner, name).targets))]));
}

const defaultLoads = perDefinition((definition) => eagerLoads(definition, definition.options.with ?? []));

/** All that a query loads: what it asked for, and the model's defaults. */
export function loadsOf({ definition, eager, without, loading }: ModelSettings): readonly EagerLoad[] {
  if (without === true || (!definition.options.with && without.length === 0)) return eager;
  const defaults = defaultLoads(definition).filter(({ path }) => !loading.includes(loadingKey(definition, path[0])));
  const loads = [...withoutPaths(defaults, without), ...eager];
  // The rest of a path that is left out may be a default of the related model.
  const passedOn = without.flatMap((dotted): EagerLoad | [] => {
    const [first, ...rest] = dotted.split('.');
    if (rest.length === 0 || !loads.some(({ path }) => path[0] === first)) return [];
    return { path: [first], constraint: (query: { without(path: string): Subquery }) => query.without(rest.join('.')) };
  });
  return [...loads, ...passedOn];
}

export function loadingKey(definition: Definition, relation: string): string {
  return `${definition.name}.${relation}`;
}

/** Leaving a path out keeps the steps before its last. */
function withoutPaths(loads: readonly EagerLoad[], paths: readonly string[]): readonly EagerLoad[] {
  return paths.reduce((kept, dotted) => {
    const steps = dotted.split('.');
    return kept.flatMap((load) => {
      if (!steps.every((step, index) => load.path[index] === step)) return load;
      return steps.length > 1 ? { path: steps.slice(0, -1) } : [];
    });
  }, loads);
}

/** Loads the query's relations with one statement each, on its database and within its time. Undefined if it has none. */
export function loadRelations(query: AnyQuery, models: readonly Instance[]): Promise<void> | undefined {
  const loads = loadsOf(modelSettings(query));
  if (loads.length === 0 || models.length === 0) return undefined;
  return (async () => {
    for (const [name, { constraints, nested }] of byFirstStep(loads))
      await relationNamed(definitionFor(query), name).load(models, withNested(constraints, nested), query);
  })();
}

export function withLoads<Q extends AnyQuery>(query: Q, loads: readonly EagerLoad[]): Q {
  return configured(query, { eager: [...modelSettings(query).eager, ...loads] });
}

export function withoutLoads<Q extends AnyQuery>(query: Q, relations: readonly unknown[]): Q {
  const paths = eagerLoads(definitionFor(query), relations).map(({ path }) => path.join('.'));
  const { eager, without } = modelSettings(query);
  return configured(query, {
    eager: withoutPaths(eager, paths),
    without: without === true || [...without, ...paths],
  });
}

export function byFirstStep(
  loads: readonly EagerLoad[],
): Map<string, { constraints: Constraint[]; nested: EagerLoad[] }> {
  const steps: ReturnType<typeof byFirstStep> = new Map();
  for (const { path, constraint } of loads) {
    const step = steps.get(path[0]) ?? { constraints: [], nested: [] };
    steps.set(path[0], step);
    if (path.length > 1) step.nested.push({ path: path.slice(1), constraint });
    else if (constraint) step.constraints.push(constraint);
  }
  return steps;
}

export function withNested(constraints: readonly Constraint[], nested: readonly EagerLoad[]): readonly Constraint[] {
  return nested.length === 0 ? constraints : [...constraints, (query: AnyQuery & Subquery) => withLoads(query, nested)];
}
