export { defineCast, shape } from './casts/index.js';
export type { Cast, CastDefinition, JsonSchema, JsonValue, Shape, ShapeValue } from './casts/index.js';
export type { Config } from './cli/config-type.js';
export { collect } from './collection/collect.js';
export { collectionType } from './collection/member-types.js';
export { ModelsCollection } from './collection/models-collection.js';
export type { ConnectionConfig, ConnectionOptions } from './drivers/config.js';
export type { SqlWithBindings } from './connection/recording.js';
export type { QueryEvent } from './connection/events.js';
export type { ManualTransaction } from './connection/transact.js';
export type { TransactionOptions } from './connection/transaction.js';
export { DB } from './database.js';
export type { Database } from './database.js';
export * from './errors.js';
export { column } from './model/definition/column.js';
export type { ColumnOptions, ModelClass, TableOptions } from './model/contracts.js';
export * from './model/definition/decorators.js';
export type { ModelQuery } from './model/query/model-query.js';
export { Model } from './model/model.js';
export type { ModelStatic } from './model/model.js';
export type { FieldInfo } from './model/definition/fields.js';
export type { Observer } from './model/definition/observers.js';
export { defineScope } from './model/query/define-scope.js';
export type { Scope } from './model/query/define-scope.js';
export type { Attributes, Input, Loaded } from './model/types.js';
export type { JsonSchemaOptions } from './model/validation/json-schema.js';
export type { ParseOptions } from './model/validation/parsing.js';
export type { ParseResult } from './model/validation/standard.js';
export { sql } from './query/expression.js';
export type { Expression } from './query/expression.js';
export { fn } from './query/fn.js';
export type { CursorPage, Page } from './query/paging/paging.js';
export type { TableQuery } from './query/table-query.js';
export {
  belongsTo,
  belongsToMany,
  hasMany,
  hasManyThrough,
  hasOne,
  hasOneThrough,
  morphMany,
  morphOne,
  morphTo,
  morphToMany,
} from './relations/decorators.js';
export type {
  BelongsTo,
  BelongsToMany,
  HasMany,
  HasManyThrough,
  HasOne,
  HasOneThrough,
  MorphMany,
  MorphOne,
  MorphTo,
  MorphToMany,
} from './relations/types.js';
export type { Blueprint, ColumnDescription, Schema, SchemaDescription, TableDescription } from './schema/index.js';
export type { DialectName } from './sql/dialect.js';
