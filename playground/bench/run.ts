import { writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { chartOf } from './chart.js';
import { ENGINES } from './databases.js';
import { race } from './race.js';
import type { Result } from './race.js';
import { CONTENDER_TITLES, latencyTable, ratioTable } from './report.js';
import { workloads } from './workloads.js';

const text = { type: 'string' } as const;
const { values } = parseArgs({
  options: { engines: text, contenders: text, workloads: text, rounds: { ...text, default: '15' } },
});

if (!/^[1-9]\d*$/.test(values.rounds))
  throw new Error(`--rounds takes a whole number above 0, not "${values.rounds}".`);

function chosen<Name extends string>(all: readonly Name[], given: string | undefined): Name[] {
  const unknown = given?.split(',').find((name) => !all.includes(name as Name));
  if (unknown)
    throw new Error(`"${unknown}" is not among ${all.join(', ')}. A server needs POSTGRES_URL or MYSQL_URL.`);
  return all.filter((name) => !given || given.split(',').includes(name));
}

const names = chosen(Object.keys(CONTENDER_TITLES), values.contenders && `driver,${values.contenders}`);
const results: Result[] = [];
for (const engine of chosen(ENGINES, values.engines)) {
  const able = names.filter((name) => engine !== 'sqlite' || name !== 'sequelize');
  results.push(...(await race(engine, able, chosen(Object.keys(workloads), values.workloads), Number(values.rounds))));
}

console.log(
  `Node ${process.versions.node}, ${cpus().length} cores of ${cpus()[0].model}, medians of ${values.rounds} rounds\n`,
);
console.log(`${ratioTable(results, names)}\n\n${latencyTable(results, names)}`);
if (!values.engines && !values.contenders && !values.workloads && !process.env.FAST_PATHS) {
  writeFileSync(new URL('../../../docs/performance.svg', import.meta.url), chartOf(results));
}
