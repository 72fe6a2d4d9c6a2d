// Turns a Markdown page into programs. Each keeps the page's line numbers, so that a message points into the page.
import ts from 'typescript';

/**
 * A page's `ts` blocks make one module. A `ts no-run` block is only type-checked, and a `ts file=name` block is a file
 * beside the module.
 */
export function examplesOf(markdown) {
  const [checked, run, files] = [[], [], new Map()];
  let block;
  for (const line of markdown.split('\n')) {
    const isFence = line.startsWith('```');
    if (isFence && block) block = undefined;
    else if (isFence) {
      const [language, mark] = line.slice(3).split(' ');
      if (language === 'typescript') throw new Error('Mark a TypeScript block as "ts".');
      block = { isCode: language === 'ts', isRun: mark === undefined, file: mark?.match(/^file=(.+)/)?.[1] };
      if (block.file) files.set(block.file, '');
    } else if (block?.file) files.set(block.file, `${files.get(block.file)}${line}\n`);
    const isInModule = !isFence && block?.isCode && !block.file;
    checked.push(isInModule ? line : '');
    run.push(isInModule && block.isRun ? line : '');
  }
  run.push(";await (await import('relata')).DB.close();");
  return { checked: `${checked.join('\n')}\nexport {};\n`, ...withAssertions(run.join('\n')), files };
}

/** Drops the statements that must not compile, and makes an assertion of each `statement; // => result`. */
export function withAssertions(source) {
  const edits = [];
  let results = 0;
  const visit = (node) => {
    if (ts.isStatement(node) && source.slice(node.pos, node.getStart()).includes('@ts-expect-error')) {
      edits.push([node.getStart(), node.end, node.getText().replace(/[^\n]/g, '')]);
      return;
    }
    const value = ts.isExpressionStatement(node)
      ? node.expression
      : ts.isVariableStatement(node) && node.declarationList.declarations[0].initializer;
    const shown = value && resultAfter(source.slice(node.end));
    if (shown) {
      results++;
      edits.push([value.getStart(), value.getStart(), 'assertShown('], [value.end, value.end, `, (${shown}))`]);
    }
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile('page.ts', source, ts.ScriptTarget.Latest, true));
  if (results !== source.split('// =>').length - 1) throw new Error('A "// =>" follows no statement that is run.');

  let run = source;
  for (const [start, end, text] of edits.sort((a, b) => b[0] - a[0])) run = run.slice(0, start) + text + run.slice(end);
  const tail = `
    import { deepStrictEqual as assertEqual } from 'node:assert';
    function assertShown(actual, shown) { assertEqual(actual, shown); return actual; }`;
  return { run: run + tail, results };
}

/** The text after `// =>`, which goes on over the next comment lines while a bracket is open. */
function resultAfter(text) {
  const comment = text.match(/^\s*\/\/ =>.*(?:\n *\/\/.*)*/)?.[0];
  let result = '';
  for (const line of comment?.trim().split('\n') ?? []) {
    result += line.replace(/^ *\/\/( =>)?/, '');
    if (ts.createSourceFile('result.ts', `(${result})`, ts.ScriptTarget.Latest).parseDiagnostics.length === 0) break;
  }
  return result;
}
