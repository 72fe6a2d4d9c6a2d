export { defineCast } from './casts/index.js';
export type { Cast, CastDefinition } from './casts/index.js';

export type { Plugin } from './model/contracts.js';
export { definePlugin } from './model/plugins.js';
export type { BulkWrite, PluginDefinition } from './model/plugins.js';
