// Asks the language service, as an editor does, what it shows for each public method.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';

// The commonly used methods, in the groups that subjects share. A model class offers those named `…_STARTS` too.
const CONDITION_STARTS = `where whereNot whereEq whereIn whereNotIn whereNull whereNotNull whereBetween whereNotBetween
  whereColumn whereExists whereNotExists whereRaw whereLike whereContains whereDate whereTime whereYear whereMonth whereDay
  whereJson whereJsonContains when`;
const QUERY_STARTS = `select addSelect selectRaw withCte join leftJoin orderBy orderByDesc orderByRaw latest oldest groupBy
  distinct limit offset lockForUpdate first firstOrFail firstWhere find findOrFail findMany value pluck implode exists
  doesntExist count min max sum avg paginate cursorPaginate chunk chunkById stream insert insertOrIgnore insertGetId upsert`;
const MODEL_STARTS = `with has doesntHave whereHas whereDoesntHave withCount withExists withSum withAvg withMin withMax
  withTrashed onlyTrashed withoutGlobalScope make create forceCreate createMany firstOrNew firstOrCreate updateOrCreate write`;
const CONDITIONS = `${CONDITION_STARTS} orWhere orWhereIn orWhereNull apply`;
const QUERY = `${CONDITIONS} ${QUERY_STARTS} selectSub withCasts union unionAll joinSub having havingRaw reorder get sole
  update updateOrInsert increment decrement delete toSql toRawSql`;
const MODEL_QUERY = `${QUERY} ${MODEL_STARTS} restore forceDelete`;

/** What is checked: an expression over the fixture, and its methods that need an `@example` on each overload. */
const SUBJECTS = {
  TableQuery: { expression: "DB.table('x')", common: QUERY },
  ModelQuery: { expression: 'User.query()', common: MODEL_QUERY },
  JoinClause: { expression: 'join', common: `${CONDITIONS} on orOn` },
  HasMany: { expression: "user.related('posts')", common: `${MODEL_QUERY} save saveMany` },
  BelongsTo: { expression: "post.related('user')", common: `${MODEL_QUERY} associate dissociate` },
  BelongsToMany: {
    expression: "user.related('roles')",
    common: `${MODEL_QUERY} wherePivot orderByPivot attach detach sync syncWithoutDetaching toggle updateExistingPivot save
      saveMany`,
  },
  Model: {
    expression: 'post',
    common: `save fill update delete forceDelete restore trashed increment decrement push refresh fresh replicate is isDirty
      wasChanged getDirty getChanges getOriginal load loadMissing loadCount getRelationValue relationLoaded related toJSON
      makeHidden`,
  },
  'typeof Model': {
    expression: 'Post',
    common: `${CONDITION_STARTS} ${QUERY_STARTS} ${MODEL_STARTS} query all destroy addGlobalScope addObserver parse safeParse
      jsonSchema`,
  },
  Functions: { expression: 'fn', common: 'count countDistinct sum coalesce lower concat' },
  Expression: { expression: 'fn.count()', common: 'as' },
  ModelsCollection: {
    expression: 'users',
    oneExampleWillDo: true,
    common: `first last find firstWhere contains only except diff filter reject where whereIn whereBetween whereNull sort
      sortBy sortByDesc unique uniqueBy map modelKeys pluck implode sum avg min max mapWithKeys keyBy groupBy partition
      chunk each load loadMissing loadCount fresh toQuery save all toJSON toJson`,
  },
};

// Every question is asked inside the callback of a join, which is the only place that has a join clause.
const OPENING = `import { DB, fn } from 'relata';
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

  return Object.entries(SUBJECTS).flatMap(([subject, { common, oneExampleWillDo }]) => {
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
      const examples = calls.map((shown) => shown?.tags?.filter((tag) => tag.name === 'example') ?? []);
      if (!isDocumented(hover(member))) note('no documentation', name);
      else if (bare.length > 0) note('no documentation on an overload', `${name}(${bare} of ${calls.length})`);
      const hasExamples = oneExampleWillDo ? examples.flat().length > 0 : examples.every((tags) => tags.length > 0);
      if (needsExample.includes(name) && !hasExamples) note('no @example', name);
      // TypeScript may read a decorator in an example as the next tag.
      if (examples.flat().some((tag) => ts.displayPartsToString(tag.text).split('```').length % 2 === 0)) {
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
