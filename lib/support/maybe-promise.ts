/** SQLite answers at once, and a promise for each answer would cost more than the answer. */
export type MaybePromise<T> = T | Promise<T>;

/** Goes on at once where the value is there already: on SQLite a promise costs a good part of a statement. */
export function andThen<T, Next>(value: MaybePromise<T>, next: (value: T) => MaybePromise<Next>): MaybePromise<Next> {
  return value instanceof Promise ? value.then(next) : next(value);
}
