// Runs the programs made of `@example` blocks. Its arguments are the fixture, then the programs.
import { pathToFileURL } from 'node:url';
import { DB } from '../../lib/index.js';

const [fixture, ...files] = process.argv.slice(2);
let count = 0;
for (const file of files) {
  for (const [line, example] of (await import(pathToFileURL(file).href)).default) {
    // A new copy of the fixture has new rows, and new classes without the scopes and hooks of an earlier example.
    const scope = await import(`${pathToFileURL(fixture).href}?${count++}`);
    try {
      await example(scope);
    } catch (error) {
      console.error(`The example at ${file}:${line} failed.`, error);
      process.exitCode = 1;
    }
    await DB.close();
  }
}
