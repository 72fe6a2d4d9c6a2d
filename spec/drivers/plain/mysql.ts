import mysql from 'mysql2/promise';
import type { Driver } from 'relata/extend';

const FORMS = { rowsAsArray: true, dateStrings: true, jsonStrings: true, supportBigNumbers: true };

export function mysqlDriver(uri: string, options: mysql.ConnectionOptions = {}): Driver {
  return {
    dialect: 'mysql',
    async connect() {
      const connection = await mysql.createConnection({ uri, ...FORMS, ...options });
      let alive = true;
      connection.on('error', () => (alive = false));
      return {
        get alive() {
          return alive;
        },
        async run({ sql }) {
          const [answer, fields] = await connection.query<mysql.RowDataPacket[][] | mysql.ResultSetHeader>(sql);
          if (!Array.isArray(answer))
            return { rows: [], affected: answer.affectedRows, insertId: answer.insertId, info: answer.info };
          // A procedure answers with a list of results.
          const [rows, described] = Array.isArray(fields[0]) ? [answer[0] as never, fields[0]] : [answer, fields];
          const columns = described.map(({ name, columnType, flags, columnLength, orgName }) => {
            return { name, type: columnType, flags: Number(flags), length: columnLength, originalName: orgName };
          });
          return { rows, columns, affected: 0 };
        },
        async cancel() {
          const other = await mysql.createConnection({ uri });
          await other.query(`kill query ${connection.threadId}`).finally(() => other.end());
        },
        close: () => connection.end(),
        destroy: () => connection.destroy(),
      };
    },
  };
}
