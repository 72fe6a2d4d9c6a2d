// Prints the lowest version that package.json allows of each peer and of luxon, as `npm install` takes them.
import { readFileSync } from 'node:fs';

const { peerDependencies, dependencies } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url)));

for (const [name, range] of Object.entries({ ...peerDependencies, luxon: dependencies.luxon })) {
  const [, major, minor = 0, patch = 0] = /^(?:\^|~|>=)?(\d+)(?:\.(\d+))?(?:\.(\d+))?(?: |$)/.exec(range) ?? [];
  if (major === undefined) throw new Error(`Cannot tell the lowest version of ${name} in "${range}".`);
  process.stdout.write(`${name}@${major}.${minor}.${patch}\n`);
}
