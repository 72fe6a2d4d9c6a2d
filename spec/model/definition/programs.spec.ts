import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { buildSync } from 'esbuild';

const player = { id: 1, teamId: 1 };
const expected = { ...player, team: { id: 1, foundedAt: '1901-01-01T00:00:00.000Z', players: [player] } };

function run(first, { minify = false, flags = [] } = {}) {
  const { outputFiles } = buildSync({
    stdin: {
      contents: `import './${first}.js'; import './main.js';`,
      resolveDir: fileURLToPath(new URL('programs', import.meta.url)),
    },
    tsconfig: process.env.TSX_TSCONFIG_PATH ?? 'spec/tsconfig.json',
    bundle: true,
    platform: 'node',
    target: 'node20',
    format: 'esm',
    external: ['better-sqlite3', 'pg', 'mysql2'],
    minify,
    write: false,
  });
  const input = outputFiles[0].text;
  return JSON.parse(execFileSync(process.execPath, ['--input-type=module', ...flags], { input, encoding: 'utf8' }));
}

describe('a program whose models import each other', () => {
  for (const first of ['team', 'player'])
    it(`runs with the ${first} first`, () => expect(run(first)).to.deep.equal(expected));

  it('runs minified', () => expect(run('team', { minify: true })).to.deep.equal(expected));

  it('runs where code may not be generated', () => {
    expect(run('team', { flags: ['--disallow-code-generation-from-strings'] })).to.deep.equal(expected);
  });
});
