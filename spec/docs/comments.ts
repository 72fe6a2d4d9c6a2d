// Turns the `@example` blocks of a source file into programs. Each keeps the file's lines and columns.
import { withAssertions } from './examples.js';

/**
 * Each `ts` block under an `@example` becomes the body of an async function, and a `ts no-run` block is only
 * type-checked. `scope` has the `imports` of Relata, and the path and the `names` of the fixture.
 */
export function commentExamplesOf(file, source, scope) {
  const lines = source.split('\n');
  const [checked, run] = [lines.map(() => ''), lines.map(() => '')];
  const blocks = blocksOf(file, lines).filter(({ language }) => language === 'ts');
  for (const { start, end, isRun } of blocks) {
    for (const program of isRun ? [checked, run] : [checked]) {
      for (let at = start + 1; at < end; at++) program[at] = lines[at].replace(/^(\s*)\*/, '$1 ');
    }
    [checked[start], checked[end]] = ['(async () => {', '});'];
    // The inner block lets an example declare a `user` of its own.
    if (isRun) [run[start], run[end]] = [`[${start + 1}, async ({ ${scope.names} }) => {{`, '}}],'];
  }
  checked[0] = `${scope.imports} import { ${scope.names} } from ${JSON.stringify(scope.path)};`;
  run[0] = `${scope.imports} export default [`;
  try {
    return { count: blocks.length, checked: checked.join('\n'), ...withAssertions(`${run.join('\n')}];`) };
  } catch (error) {
    throw new Error(`${file}: ${error.message}`, { cause: error });
  }
}

/** The fenced blocks under `@example` tags, each with the indexes of its fences. */
function blocksOf(file, lines) {
  const blocks = [];
  let example, block;
  const refuse = (at, reason) => {
    throw new Error(`${file}:${at + 1}: ${reason}`);
  };
  lines.forEach((line, at) => {
    const text = line.match(/^\s*(?:\/\*\*|\*(?!\/))\s*(.*)/)?.[1];
    if (example && (text === undefined || (!block && text.startsWith('@')))) {
      if (block || !example.hasBlock) refuse(example.at, 'An @example needs a fenced block, opened and closed.');
      example = undefined;
    }
    if (!block && /(^|\s)@example\b/.test(text ?? '')) example = { at };
    else if (block && text === '```') {
      blocks.push({ ...block, end: at });
      [block, example.hasBlock] = [undefined, true];
    } else if (example && text.startsWith('```')) {
      const [language, mark] = text.slice(3).split(' ');
      if (['', 'typescript'].includes(language) || (mark && mark !== 'no-run')) {
        refuse(at, 'Mark a TypeScript block as "ts" or "ts no-run".');
      }
      block = { language, isRun: !mark, start: at };
    }
  });
  return blocks;
}
