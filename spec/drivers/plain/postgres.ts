import pg from 'pg';
import type { Driver } from 'relata/extend';

const AS_TEXT = { getTypeParser: () => (text: string) => text } as pg.CustomTypesConfig;

export function postgresDriver(connectionString: string, types = AS_TEXT): Driver {
  return {
    dialect: 'postgres',
    async connect() {
      const client = new pg.Client({ connectionString, types });
      let alive = true;
      await client.on('error', () => (alive = false)).connect();
      const [{ pid }] = (await client.query('select pg_backend_pid() as pid')).rows;
      return {
        get alive() {
          return alive;
        },
        async run({ sql, bindings }) {
          const query = { text: sql, values: [...bindings], rowMode: 'array' as const, queryMode: 'extended' };
          const { rows, fields, rowCount } = await client.query(query);
          const columns = fields.map(({ name, dataTypeID }) => ({ name, type: dataTypeID }));
          return { rows, columns, affected: rowCount ?? 0 };
        },
        async cancel() {
          const other = new pg.Client({ connectionString });
          await other.on('error', () => {}).connect();
          await other.query('select pg_cancel_backend($1)', [pid]).finally(() => other.end());
        },
        close: () => client.end(),
      };
    },
  };
}
