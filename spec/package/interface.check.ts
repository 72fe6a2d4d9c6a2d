import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { buildSync } from 'esbuild';
import ts from 'typescript';
import { REPORT_PATH, apiReport } from './report.js';

describe('the public interface', () => {
  let report;
  before(async function () {
    this.timeout(0);
    execFileSync('npm', ['run', 'build']);
    report = await apiReport();
  });

  it('is as api-report.txt records it', () => {
    const advice = 'If no program breaks by this change, record it with `npx tsx spec/package/report.ts`';
    expect(report, advice).to.equal(readFileSync(REPORT_PATH, 'utf8'));
  });

  it('loads no driver and no format library on import', () => {
    const { metafile } = buildSync({
      entryPoints: ['dist/index.js'],
      bundle: true,
      packages: 'external',
      format: 'esm',
      metafile: true,
      write: false,
    });
    const imported = Object.values(metafile.inputs)
      .flatMap(({ imports }) => imports)
      .filter(({ external, kind, path }) => external && kind === 'import-statement' && !path.startsWith('node:'));
    expect([...new Set(imported.map(({ path }) => path))]).to.have.members(['luxon', 'pluralize', 'reflect-metadata']);
  });

  it('compiles without skipLibCheck, though internal members are stripped from it', () => {
    const options = { strict: true, module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2022, types: ['node'] };
    const program = ts.createProgram(
      ['dist/index.d.ts', 'dist/extend.d.ts', 'dist/factories/index.d.ts', 'dist/migrations/index.d.ts'],
      options,
    );
    const own = program.getSourceFiles().filter(({ fileName }) => !fileName.includes('node_modules'));
    const faults = own.flatMap((file) => program.getSemanticDiagnostics(file));
    expect(own).not.to.be.empty;
    expect(
      faults.map(({ file, messageText }) => `${file.fileName}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`),
    ).to.deep.equal([]);
  });

  it('has no "any"', () => {
    expect(report.split('\n').filter((line) => /[:<,|=>] ?any\b/.test(line))).to.deep.equal([]);
  });
});
