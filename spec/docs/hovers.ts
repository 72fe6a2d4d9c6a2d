// Asks the language service, as an editor does, what it shows for each public method.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';

/** What is checked: an expression over the fixture, and its commonly used methods, which need an `@example`. */
const SUBJECTS = {
  TableQuery: { expression: "DB.table('x')", common: '' },
  ModelQuery: { expression: 'User.query()', common: '' },
  JoinClause: { expression: 'join', common: '' },
  HasMany: { expression: "user.related('posts')", common: '' },
  BelongsTo: { expression: "post.related('user')", common: '' },
  BelongsToMany: { expression: "user.related('roles')", common: '' },
  Model: { expression: 'post', common: '' },
  'typeof Model': { expression: 'Post', common: '' },
  ModelsCollection: {
    expression: 'users',
    common: `first last find firstWhere contains only except diff filter reject where whereIn whereBetween whereNull sort
      sortBy sortByDesc unique uniqueBy map modelKeys pluck implode sum avg min max mapWithKeys keyBy groupBy partition
      chunk each load loadMissing loadCount fresh toQuery save all toJSON toJson`,
  },
};

// Every question is asked inside the callback of a join, which is the only place that has a join clause.
const OPENING = `import { DB } from 'relata';
import { Post, User, post, user, users } from './models.js';
User.query().join(Post, (join) => {\n`;
const CLOSING = '\nreturn join; });';

/** A language service for one file beside the fixture, whose text `open` sets. */
export function editorIn(directory) {
  const path = join(directory, 'hovered.ts');
  const configPath = join(directory, 'tsconfig.json');
  const config = JSON.parse(readFileSync(configPath, 'utf8'));
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, dirname(configPath));
  let [text, version] = ['', 0];
  const service = ts.createLanguageService({
    ...ts.sys,
    useCaseSensitiveFileNames: () => ts.sys.useCaseSensitiveFileNames,
    getCurrentDirectory: () => directory,
    getCompilationSettings: () => options,
    getDefaultLibFileName: ts.getDefaultLibFilePath,
    getProjectVersion: () => String(version),
    getScriptFileNames: () => [path],
    getScriptVersion: (file) => String(file === path ? version : 0),
    getScriptSnapshot(file) {
      const content = file === path ? text : ts.sys.readFile(file);
      return content === undefined ? undefined : ts.ScriptSnapshot.fromString(content);
    },
  });
  function open(content) {
    [text, version] = [content, version + 1];
    const program = service.getProgram();
    return { program, checker: program.getTypeChecker(), source: program.getSourceFile(path) };
  }
  return { path, service, open };
}

/** The names that a module exports, those of types included. */
export function exportsOf(editor, module) {
  const { checker, source } = editor.open(`import * as all from '${module}';`);
  const symbol = checker.getSymbolAtLocation(source.statements[0].moduleSpecifier);
  return checker.getExportsOfModule(symbol).map(({ name }) => name);
}

/** A line for each fault that a subject has, with the methods that have it. */
export function hoverFaults(editor) {
  const methods = publicMethods(editor);
  let text = OPENING;
  for (const method of methods) {
    const access = `${SUBJECTS[method.subject].expression}.${method.name}`;
    method.member = (text += access).length - 1;
    method.call = (text += `;\n${access}`).length - 1;
    text += '();\n';
  }
  editor.open(text + CLOSING);

  return Object.entries(SUBJECTS).flatMap(([subject, { common }]) => {
    const own = methods.filter((method) => method.subject === subject);
    const needsExample = common.match(/\w+/g) ?? [];
    const faults = new Map();
    const note = (fault, name) => faults.set(fault, [...(faults.get(fault) ?? []), name]);
    if (own.length === 0) note('no methods were found', SUBJECTS[subject].expression);
    for (const name of needsExample) if (!own.some((method) => method.name === name)) note('no such method', name);
    for (const { name, member, call, overloads } of own) {
      const hover = (position) => editor.service.getQuickInfoAtPosition(editor.path, position);
      // A call shows the overload that it picks. Signature help shows the same text for each, without arguments to fit.
      const calls =
        overloads > 1 ? editor.service.getSignatureHelpItems(editor.path, call + 2, {}).items : [hover(call)];
      const bare = calls.flatMap((shown, index) => (isDocumented(shown) ? [] : index + 1));
      const examples = calls.flatMap((shown) => shown?.tags ?? []).filter((tag) => tag.name === 'example');
      if (!isDocumented(hover(member))) note('no documentation', name);
      else if (bare.length > 0) note('no documentation on an overload', `${name}(${bare} of ${calls.length})`);
      if (needsExample.includes(name) && examples.length === 0) note('no @example', name);
      // TypeScript may read a decorator in an example as the next tag.
      if (examples.some((tag) => ts.displayPartsToString(tag.text).split('```').length % 2 === 0)) {
        note('an @example is cut short', name);
      }
    }
    return Array.from(faults, ([fault, names]) => `${subject}: ${fault}: ${names.join(' ')}`);
  });
}

function isDocumented(shown) {
  return ts.displayPartsToString(shown?.documentation).trim() !== '';
}

function publicMethods(editor) {
  const expressions = Object.values(SUBJECTS).map(({ expression }) => `${expression};`);
  const { program, checker, source } = editor.open(OPENING + expressions.join('\n') + CLOSING);
  const { statements } = source.statements.at(-1).expression.arguments[1].body;
  const isHidden = (node) =>
    program.isSourceFileDefaultLibrary(node.getSourceFile()) ||
    ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier ||
    ts.getJSDocTags(node).some((tag) => tag.tagName.text === 'internal');
  return Object.keys(SUBJECTS).flatMap((subject, index) =>
    checker.getPropertiesOfType(checker.getTypeAtLocation(statements[index].expression)).flatMap((symbol) => {
      const overloads = checker.getTypeOfSymbol(symbol).getCallSignatures().length;
      // A `#private` name, or that of a symbol, is no identifier.
      const isPublic = /^[\w$]+$/.test(symbol.name) && !symbol.declarations?.some(isHidden);
      return overloads > 0 && isPublic ? { subject, name: symbol.name, overloads } : [];
    }),
  );
}
