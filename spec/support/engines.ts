import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DB } from 'relata';
import { Executor } from '../../lib/connection/executor.js';
import { turnOffFastPaths } from '../../lib/support/fast-paths.js';
import { plainDriver } from '../drivers/plain/index.js';
import { dialectNamed } from '../../lib/sql/dialects/index.js';
import { MysqlDialect } from '../../lib/sql/dialects/mysql.js';

/** `MYSQL_CAPABILITIES=mysql8` makes a MariaDB server take the paths that Oracle's MySQL needs. */
const forcedMysql = process.env.MYSQL_CAPABILITIES === 'mysql8' ? new MysqlDialect('mariadb', 'mysql') : undefined;
/** `POSTGRES_POOLER=1` says that `POSTGRES_URL` leads to a pooler in transaction mode. */
const isPooled = process.env.POSTGRES_POOLER === '1';
/** `DRIVERS=plain` connects through the drivers in `spec/drivers/plain/`, which are written as a user's would be. */
const isPlain = process.env.DRIVERS === 'plain';
/** Only Relata's own drivers take these, so a spec that gives one, or another URL, keeps its driver. */
const OWN_DRIVERS_OPTIONS = ['replicas', 'driverOptions', 'preparedStatements', 'mustExist', 'charset'];
/** `FAST_PATHS=off` does for the whole run what the option `fastPaths: false` does. */
export const hasFastPaths = process.env.FAST_PATHS !== 'off';
if (!hasFastPaths) turnOffFastPaths();

const wanted = process.env.ENGINES?.split(',');
const isWanted = (name) => !wanted || wanted.includes(name);
const mysqlUrl = isWanted('mysql') && process.env.MYSQL_URL;
const mysqlDialect = forcedMysql ?? (mysqlUrl ? await dialectAt(mysqlUrl) : new MysqlDialect('mariadb'));

let databaseCount = 0;

/** Only the server can say whether it is MariaDB or Oracle's MySQL. */
async function dialectAt(url) {
  const executor = new Executor(url, {});
  try {
    await executor.ready();
    return executor.dialect;
  } finally {
    await executor.close();
  }
}

/** One of the engines under test. It makes its own databases, named by process, and touches no others. */
export class Engine {
  constructor(name, serverUrl) {
    this.name = name;
    this.serverUrl = serverUrl;
    const isServer = name !== 'sqlite';
    const hasSessions = !(name === 'postgres' && isPooled);
    /** The dialect's capabilities, and a few more that specs need. A spec's exception names one of these. */
    this.can = {
      ...(name === 'mysql' ? mysqlDialect : dialectNamed(name)).capabilities,
      server: isServer,
      fastPaths: hasFastPaths,
      /** The driver keeps statements prepared, which on PostgreSQL is a fast path. */
      keptStatements: !isPlain && (hasFastPaths || name !== 'postgres'),
      /** The driver loads rows by the engine's fastest route, which on PostgreSQL is COPY. */
      bulkLoads: !(isPlain && name === 'postgres'),
      /** The driver reads an array's text where no model declares the column. */
      parsedArrays: !isPlain && name === 'postgres',
      /** In raw SQL a fraction may stand beside an integer. On PostgreSQL the driver must ask for the values' types. */
      looseNumbers: !(isPlain && name === 'postgres'),
      /** A connection keeps its server session, with its settings, locks and prepared statements. */
      sessions: hasSessions,
      errorAbortsTransaction: name === 'postgres',
      deferredConstraints: name !== 'mysql',
      dashedJsonKeys: name !== 'mysql' || mysqlDialect.flavour === 'mysql',
      /** PREPARE takes any expression for its text. */
      preparedFromValues: name === 'mysql' && mysqlDialect.flavour === 'mariadb',
      /** A prepared statement gives its rows in a binary form. */
      binaryRows: name === 'mysql',
      /** Ids come from a sequence, which explicit ones do not move. */
      sequences: name === 'postgres',
      /** One placeholder can stand in several places. */
      numberedValues: name === 'postgres',
      rowSecurity: name === 'postgres',
      updatableViews: isServer,
      partialIndexes: name !== 'mysql',
      /** An index says where its nulls go, and one on JSON can serve searches inside it. */
      indexForms: name === 'postgres',
    };
    /** The options that every connection to this engine needs. */
    this.options = hasSessions ? {} : { preparedStatements: false };
  }

  /** Makes an empty database. Resolves to its URL, and a function that drops it. */
  async createDatabase() {
    if (!this.can.server) {
      const folder = mkdtempSync(join(tmpdir(), 'relata-spec-'));
      return { url: `sqlite:${join(folder, 'spec.sqlite')}`, drop: async () => rmSync(folder, { recursive: true }) };
    }
    const database = `relata_spec_${process.pid}_${++databaseCount}`;
    const drop = () =>
      this.onServer(`drop database if exists ${database}${this.name === 'postgres' ? ' with (force)' : ''}`);
    await drop();
    await this.onServer(`create database ${database}${this.name === 'mysql' ? ' character set utf8mb4' : ''}`);
    const url = new URL(this.serverUrl);
    url.pathname = `/${database}`;
    return { url: url.href, drop };
  }

  /** Runs a statement outside the specs' databases, and resolves to its rows as arrays. */
  async onServer(sql) {
    const admin = new Executor(this.serverUrl, this.options);
    try {
      return (await admin.run({ sql, bindings: [], effect: 'write', oneOff: true })).rows;
    } finally {
      await admin.close();
    }
  }

  /** `DB.connect`, with what this engine needs. Without `url`, it connects to the current suite's database. */
  connect(options = {}, url = this.url) {
    const all = { ...this.options, ...options };
    const keepsDriver = !isPlain || url !== this.url || OWN_DRIVERS_OPTIONS.some((name) => name in all);
    const database = DB.connect(keepsDriver ? url : { driver: plainDriver(this.name, url) }, all);
    if (this.name === 'mysql' && forcedMysql) database.executor.forceDialect(forcedMysql);
    return database;
  }

  /** One of several values, by engine: for DDL and SQL that only an engine's own words can say. */
  pick(choices) {
    return this.name in choices ? choices[this.name] : choices.default;
  }
}

/** SQLite, and each server whose URL is set. `ENGINES=postgres,mysql` narrows the list. */
export const engines = [
  new Engine('sqlite'),
  ...(process.env.POSTGRES_URL ? [new Engine('postgres', process.env.POSTGRES_URL)] : []),
  ...(process.env.MYSQL_URL ? [new Engine('mysql', process.env.MYSQL_URL)] : []),
].filter(({ name }) => isWanted(name));

/** How many suites reached each engine. */
export const suitesRun = new Map();

/**
 * Declares a suite once for each engine, or for each that has the capability `needs`. The suite gets an empty database
 * as the default one, at `engine.url`. `options` go to `DB.connect`.
 */
export function describeEngines(title, body, { needs = undefined, options = {} } = {}) {
  for (const engine of engines.filter(({ can }) => needs === undefined || can[needs])) {
    describe(`${title} [${engine.name}]`, () => {
      let database;
      before(async () => {
        database = await engine.createDatabase();
        engine.url = database.url;
        await engine.connect(options).ping();
        // Waiting for the disk would only slow the specs down.
        if (!engine.can.server) await DB.statement('pragma synchronous = off');
        suitesRun.set(engine.name, (suitesRun.get(engine.name) ?? 0) + 1);
      });
      // Nested, so that the suite's own hooks all run while the database is there.
      describe('', () => body(engine));
      after(async () => {
        await DB.close();
        await database?.drop();
      });
    });
  }
}
