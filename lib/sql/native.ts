import { NATIVE } from './codec.js';
import type { Codec, ColumnType, NativeType } from './codec.js';
import type { Dialect } from './dialect.js';

/** What a cast says about its column on this engine, if anything. */
export function nativeOf(cast: Codec | undefined, { name }: Dialect): NativeType | undefined {
  return cast?.[NATIVE]?.[name];
}

/** Whether SQL stands between the column and the values that the cast knows. */
export function isWrapped(cast: Codec | undefined, dialect: Dialect): boolean {
  const native = nativeOf(cast, dialect);
  return native !== undefined && (native.read ?? native.write) !== undefined;
}

/** The type of what SQL sees. Behind a wrapper that is not the cast's, so nothing is assumed of it. */
export function typeInSql(cast: Codec | undefined, dialect: Dialect, known?: ColumnType): ColumnType | undefined {
  return isWrapped(cast, dialect) ? undefined : (known ?? cast?.type);
}

/** `given` in the place of a value's `own` cast. The value still needs its wrappers, unless `given` brings others. */
export function replacing(own: Codec | undefined, given: Codec, dialect: Dialect): Codec {
  return isWrapped(own, dialect) && !isWrapped(given, dialect) ? { ...given, [NATIVE]: own?.[NATIVE] } : given;
}
