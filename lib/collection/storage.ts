import { InvalidQueryError } from '../errors.js';
import { isPlainObject } from '../support/objects.js';
import { KeySet } from './keys.js';
import { classOf, classesOf } from './member.js';
import type { Member, MemberClass } from './member.js';
import type { Source } from './readings.js';

/** Runs `work` for each class in turn, with each of its models once. */
export async function forEachClass(
  { models, memberClass }: Source,
  work: (memberClass: MemberClass, models: Member[]) => Promise<unknown>,
): Promise<void> {
  const once = [...new Set(models)];
  for (const each of classesOf(once, memberClass)) {
    await work(
      each,
      once.filter((model) => classOf(model) === each),
    );
  }
}

/** New copies of the models in their order, without those whose rows are gone. */
export async function freshCopies<M extends Member>(source: Source<M>, relations: readonly unknown[]): Promise<M[]> {
  const originals = Array.from(source.models).filter((model) => model != null);
  const classes = classesOf(originals, source.memberClass);
  if (classes.length === 1) return (await classes[0].fresh(originals, relations)) as M[];
  const copies = new KeySet();
  await forEachClass(source, async (memberClass, models) => {
    for (const copy of await memberClass.fresh(models, relations)) copies.add(copy);
  });
  return originals.flatMap((model) => (copies.get(model) as M | undefined) ?? []);
}

/** One class saves them all, whatever their own classes, so that they share a transaction. */
export async function saveModels({ models }: Source, options: unknown): Promise<void> {
  // As an event handler, `save` may be given anything else.
  if (isPlainObject(options)) throw new InvalidQueryError('save takes no options. Nothing was saved.');
  const [memberClass] = classesOf(models, undefined);
  await memberClass?.save([...new Set(models)].filter((model) => model != null));
}

export function queryOf({ models, memberClass }: Source): unknown {
  const classes = classesOf(models, memberClass);
  if (classes.length === 1) return classes[0].toQuery(Array.from(models).filter((model) => model != null));
  throw new InvalidQueryError(
    classes.length === 0
      ? 'toQuery cannot tell which table to read: the collection is empty and has no model class. ' +
          'Build it with collect(Class, []).'
      : `toQuery reads one table, but the collection holds ${classes.map(({ name }) => name).join(' and ')}. ` +
          'Filter it to one class first.',
  );
}
