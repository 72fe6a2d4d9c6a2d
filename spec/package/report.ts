// Describes all that a program or a script can rely on. Run it after a build to write api-report.txt again.
import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import ts from 'typescript';

const root = resolve(import.meta.dirname, '../..');
const dist = join(root, 'dist');
export const REPORT_PATH = join(import.meta.dirname, 'api-report.txt');

function isPublic(member) {
  return (
    !(ts.getCombinedModifierFlags(member) & ts.ModifierFlags.NonPublicAccessibilityModifier) &&
    member.name?.getText()[0] !== '#'
  );
}

/**
 * The exports of each entry point, then every declaration that they lead to. A class lists what it inherits as its own,
 * since no program can tell where a member is declared.
 */
function typesReport() {
  const { exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const entries = Object.entries(exports).flatMap(([name, { types }]) => (types ? [[name, join(root, types)]] : []));
  const program = ts.createProgram(
    entries.map(([, path]) => path),
    { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2022 },
  );
  const checker = program.getTypeChecker();
  const printer = ts.createPrinter({ removeComments: true });
  const isOwn = (node) => node.getSourceFile().fileName.startsWith(dist);
  const reached = new Map();

  /** Prints a node, and goes on to what it names. */
  function print(node) {
    visit(node);
    return printer
      .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
      .replace(/^(export |declare )+/, '')
      .replace(/\b[RST]\.(?=[A-Z])/g, '');
  }
  function visit(node) {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (symbol) reach(symbol);
    ts.forEachChild(node, visit);
  }
  function reach(symbol) {
    const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    const nodes = (target.declarations ?? [])
      .map((declared) => (ts.isVariableDeclaration(declared) ? declared.parent.parent : declared))
      .filter((node) => isOwn(node) && ts.isStatement(node));
    const declaredClass = nodes.find(ts.isClassDeclaration);
    for (const node of declaredClass ? [declaredClass] : nodes) {
      if (reached.has(node)) continue;
      reached.set(node, '');
      reached.set(node, declaredClass ? printClass(target, node) : print(node));
    }
  }
  function printClass(symbol, { typeParameters, heritageClauses = [] }) {
    const [instance, statics] = [checker.getDeclaredTypeOfSymbol(symbol), checker.getTypeOfSymbol(symbol)];
    const constructors = statics.getConstructSignatures().flatMap(({ declaration }) => declaration ?? []);
    const members = [instance, statics].flatMap((type) =>
      checker.getPropertiesOfType(type).flatMap((member) => {
        const declarations = (member.declarations ?? []).filter((node) => isOwn(node) && isPublic(node));
        return declarations.length > 0 ? printMember(member, declarations, type === statics) : [];
      }),
    );
    const isError = checker.getPropertyOfType(instance, 'stack') !== undefined;
    const parameters = typeParameters ? `<${typeParameters.map(print).join(', ')}>` : '';
    const lines = [...constructors.filter(isOwn).map(print), ...members.sort()].join('\n').replace(/^/gm, '    ');
    return `class ${symbol.name}${parameters}${isError ? ` ${heritageClauses.map(print).join('').trim()}` : ''} {\n${lines}\n}`;
  }
  function printMember(member, declarations, isStatic) {
    // What lies behind it was never meant for programs.
    if (member.name === 'executor') return 'readonly executor';
    const { aliasSymbol, symbol } = checker.getTypeOfSymbol(member);
    // A static that starts a query takes its documentation, and so its declaration, from the query's method.
    if (!isStatic || !(aliasSymbol ?? symbol)?.name.match(/^Sta(rt|tic)/)) return declarations.map(print).join('\n');
    reach(aliasSymbol ?? symbol);
    return `static ${member.name}: ${checker.typeToString(checker.getTypeOfSymbol(member))};`;
  }

  const lists = entries.map(([name, path]) => {
    const symbols = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(path)));
    symbols.forEach(reach);
    return [join('relata', name), ...symbols.map((symbol) => symbol.name).sort()].join('\n  ');
  });
  return `# Exports\n\n${lists.join('\n')}\n\n# Declarations\n\n${[...reached.values()].sort().join('\n')}`;
}

async function commandsReport() {
  const program = (await import(join(dist, 'cli/program.js'))).createProgram();
  const commands = [program, ...program.commands].map((command) =>
    [`${command.name()} ${command.usage()}`, ...command.options.map(({ flags }) => flags)].join('\n  '),
  );
  return `# Commands\n\n${commands.join('\n')}`;
}

export async function apiReport() {
  return `${typesReport()}\n\n${await commandsReport()}\n`;
}

if (process.argv[1] === import.meta.filename) writeFileSync(REPORT_PATH, await apiReport());
