import { DB } from 'relata';
import type { Driver } from 'relata/extend';
import { plainDriver } from '../drivers/plain/index.js';

const driver: Driver = plainDriver('sqlite', 'sqlite::memory:');

DB.connect({ driver, name: 'own', prefix: 'app_', pool: { size: 2 } });
DB.connect({ driver }, { fastPaths: false });

// @ts-expect-error A driver names its engine.
DB.connect({ driver: { connect: driver.connect } });
// @ts-expect-error A driver has no replicas.
DB.connect({ driver, replicas: [] });

export const givingObjects: Driver = {
  dialect: 'sqlite',
  // @ts-expect-error Rows are arrays.
  connect: () => ({ run: () => ({ rows: [{ id: 1 }], affected: 0 }), close() {} }),
};
