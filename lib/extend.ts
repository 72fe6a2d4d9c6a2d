export { defineCast } from './casts/index.js';
export type { Cast, CastDefinition } from './casts/index.js';
export type { Driver, DriverConnection, DriverResult, DriverStatement } from './drivers/contract.js';
