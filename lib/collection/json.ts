import { InvalidQueryError } from '../errors.js';
import { kindOf } from '../support/wording.js';
import type { JsonOptions, Member } from './member.js';

/** The JSON data of each model. */
export function jsonData(models: readonly Member[], options: JsonOptions | undefined): Record<string, unknown>[] {
  // `JSON.stringify` passes the collection's key in its holder.
  const given = typeof options === 'object' && options !== null ? jsonOptionsOf(options, 'toJSON') : undefined;
  const data: Record<string, unknown>[] = [];
  for (let index = 0; index < models.length; index++) {
    const model = models[index];
    data.push(typeof model?.toJSON === 'function' ? model.toJSON(given) : (model as never));
  }
  return data;
}

export function jsonText(
  holder: { toJSON(options?: JsonOptions): unknown },
  options: JsonOptions & { pretty?: boolean },
): string {
  const { pretty, ...others } = jsonOptionsOf(options, 'toJson');
  const data = holder.toJSON(Object.keys(others).length > 0 ? others : undefined);
  return JSON.stringify(data, null, pretty ? 2 : undefined);
}

/** The names of the options are for the models to judge, since a class may add its own. */
export function jsonOptionsOf<Options extends object>(given: Options, method: string): Options {
  if (typeof given === 'object' && given !== null && !(Symbol.iterator in given)) return given;
  throw new InvalidQueryError(
    `${method} takes an object of options, such as { keys, hidden }, but got ${kindOf(given)}.`,
  );
}
