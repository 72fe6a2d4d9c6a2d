import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DB } from 'relata';
import { createTables } from './data.js';
import type { EngineName } from './data.js';

const SERVERS = { postgres: process.env.POSTGRES_URL, mysql: process.env.MYSQL_URL };

/** SQLite, and each server whose URL is set. */
export const ENGINES = (['sqlite', 'postgres', 'mysql'] as const).filter((name) => name === 'sqlite' || SERVERS[name]);

/** Runs `work` with a new database that has the benchmark's empty tables as the default one, and drops it afterwards. */
export async function withDatabase<T>(
  engine: EngineName,
  work: (url: string) => Promise<T>,
  name = 'bench',
): Promise<T> {
  const { url, drop } = engine === 'sqlite' ? createFile() : await createOnServer(SERVERS[engine] as string, name);
  const database = DB.connect(url, { name });
  try {
    return await DB.using(name, async () => {
      if (engine === 'sqlite') await DB.scalar('pragma journal_mode = wal');
      await createTables(engine);
      return work(url);
    });
  } finally {
    await database.close();
    await drop();
  }
}

interface Scratch {
  url: string;
  drop(): unknown;
}

function createFile(): Scratch {
  const folder = mkdtempSync(join(tmpdir(), 'relata-bench-'));
  return { url: `sqlite:${join(folder, 'bench.sqlite')}`, drop: () => rmSync(folder, { recursive: true }) };
}

async function createOnServer(serverUrl: string, suffix: string): Promise<Scratch> {
  const onServer = async (sql: string): Promise<void> => {
    const server = DB.connect(serverUrl, { name: 'server' });
    await server.statement(sql).finally(() => server.close());
  };
  const url = new URL(serverUrl);
  const name = `relata_${suffix}_${process.pid}`;
  url.pathname = `/${name}`;
  await onServer(`create database ${name}`);
  return { url: url.href, drop: () => onServer(`drop database ${name}`) };
}
