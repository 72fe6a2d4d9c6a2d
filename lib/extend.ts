export { defineCast } from './casts/index.js';
export type { Cast, CastDefinition } from './casts/index.js';
