import { currentFrame, inFrame } from '../connection/context.js';
import type { Executor } from '../connection/executor.js';
import { dropAll } from './dropping.js';
import { engineOf } from './grammars/index.js';
import { namesIn } from './inspecting.js';

/** Drops every table and view of the default schema that has the connection's prefix, and gives their names. */
export async function wipe(executor: Executor): Promise<{ tables: string[]; views: string[] }> {
  const engine = await engineOf(executor);
  const { grammar } = engine;
  // What would be dropped can only be told from what is there.
  const frame = currentFrame();
  const { tables, views } = await inFrame(frame && { ...frame, recording: undefined }, () =>
    namesIn(engine, undefined),
  );
  if (views.length > 0) await grammar.dropViews(views);
  await dropAll(grammar, tables, false);
  return { tables: tables.map(({ name }) => name), views: views.map(({ name }) => name) };
}
