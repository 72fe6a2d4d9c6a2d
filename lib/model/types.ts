import type { AttributeName, KindOf, RelationName, TargetOf } from '../collection/member-types.js';
import type { Member } from '../collection/member.js';
import type { ModelsCollection } from '../collection/models-collection.js';
import type { ColumnName, ListOf } from '../collection/types.js';
import type { Subquery } from '../query/state.js';
import type { Accepted } from '../query/types.js';

/** The columns that a query on `M` can name, and their types. */
export type ColumnsOf<M> = { [Name in ColumnName<M> & string]: Name extends keyof M ? M[Name] : PartAt<M, Name> };

type PartAt<M, Name> = Name extends `${infer Head}.${infer Part}` ? PartOf<M[Head & keyof M], Part> : never;

type PartOf<Value, Part> = Value extends null ? null : Value[Part & keyof Value];

/** The attributes of a model. */
export type Attributes<M> = { [Name in AttributeName<M>]: M[Name] };

/** What `create`, `fill` and `update` take. */
export type Input<M> = { readonly [Name in AttributeName<M>]?: Accepted<M[Name]> };

/** The queries of each kind of relation to `Target`. The relations supply them by merging into this interface. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type, @typescript-eslint/no-unused-vars
export interface RelationQueries<Target, Value> {}

/** The query of the relation that a property's type declares. */
export type RelatedQuery<Value> = RelationQueries<TargetOf<Value>, Value>[KindOf<Value> &
  keyof RelationQueries<unknown, unknown>];

/** The type of the property at the end of a relation path. */
export type PropertyAt<M, Path> = Path extends `${infer Head}.${infer Rest}`
  ? PropertyAt<TargetOf<M[Head & keyof M]>, Rest>
  : Path extends `${infer Name}:${string}` | `${infer Name} as ${string}`
    ? M[Name & keyof M]
    : M[Path & keyof M];

/** The model at the end of a relation path. */
export type TargetAt<M, Path> = TargetOf<PropertyAt<M, Path>>;

type ColumnsChecked<M, List, Before extends string> = List extends `${infer First},${infer Rest}`
  ? First extends AttributeName<M>
    ? ColumnsChecked<
        M,
        Rest extends ` ${infer Trimmed}` ? Trimmed : Rest,
        `${Before}${First},${Rest extends ` ${string}` ? ' ' : ''}`
      >
    : `${Before}${AttributeName<M>}`
  : `${Before}${List extends AttributeName<M> ? List : AttributeName<M>}`;

type Checked<M, Path, Before extends string, Suffix> =
  Path extends RelationName<M>
    ? `${Before}${Path}`
    : Path extends `${infer Head extends RelationName<M>}.${infer Rest}`
      ? Checked<TargetOf<M[Head]>, Rest, `${Before}${Head}.`, Suffix>
      : [Suffix, Path] extends [':', `${infer Name extends RelationName<M>}:${infer List}`]
        ? ColumnsChecked<TargetOf<M[Name]>, List, `${Before}${Name}:`>
        : [Suffix, Path] extends [' as ', `${RelationName<M>} as ${string}`]
          ? `${Before}${Path & string}`
          : [RelationName<M>] extends [never]
            ? `${Before}(there are no relations here)`
            : `${Before}${RelationName<M>}`;

/**
 * `Path` if it is a path of relations from `M`, and else the paths that were open at its first wrong step.
 * The `infer` holds the check back until the path is known.
 */
export type RelationPath<M, Path, Suffix = undefined> = [Path] extends [infer Given]
  ? NoInfer<PathOrOpen<M, Given, Suffix>>
  : Path;

type PathOrOpen<M, Path, Suffix> = Path extends Checked<M, Path, '', Suffix> ? Path : Checked<M, Path, '', Suffix>;

/** A callback that narrows the relation at the end of `Path`. */
export type Constrain<M, Path> = (query: RelatedQuery<PropertyAt<M, Path>>) => Subquery;

/** Relation paths, each with a callback that narrows it. */
type Constraints<M, Keys extends string, Suffix> = {
  [Path in Keys]: Path extends Checked<M, Path, '', Suffix>
    ? Constrain<M, Path>
    : { 'no such relation; expected': Checked<M, Path, '', Suffix> };
};

/** `Keys`, unless no object was there to infer them from. */
type Given<Keys> = string extends Keys ? never : Keys;

type HeadOf<Path> = Path extends `${infer Head}.${string}`
  ? Head
  : Path extends `${infer Name}:${string}`
    ? Name
    : Path;

type RestOf<Path, Head> = Path extends `${Head & string}.${infer Rest}` ? Rest : never;

/** `Rows` pairs paths with what their callbacks select, so that a callback's own `with` and `withCount` show. */
type RowAt<Rows, Name extends string> =
  Extract<Rows, [Name | `${Name}:${string}`, unknown]> extends infer Found
    ? [Found] extends [never]
      ? unknown
      : Found[1 & keyof Found]
    : never;

type RowsBelow<Rows, Name extends string> = Rows extends [`${Name}.${infer Rest}`, infer Row] ? [Rest, Row] : never;

type LoadedValue<Value, Rest extends string, Row, Rows> = [Rest, unknown] extends [never, Row]
  ? Value
  : Value extends ListOf<Member>
    ? ModelsCollection<LoadedPart<Row & Value[number], Rest, Rows> & Row & Value[number]>
    : Value extends null
      ? null
      : LoadedPart<Row & Value, Rest, Rows> & Row & Value;

/** What loading the relation paths `Path` adds to the type of a model. */
export type LoadedPart<M, Path extends string, Rows = never> = [Path] extends [never]
  ? unknown
  : {
      [Name in HeadOf<Path> & keyof M & string]: LoadedValue<
        Exclude<M[Name], undefined>,
        RestOf<Path, Name>,
        RowAt<Rows, Name>,
        RowsBelow<Rows, Name>
      >;
    };

/** A model on which the relation paths `Path` are loaded. */
export type Loaded<M, Path extends string> = LoadedPart<M, Path> & M;

type CamelPath<Path> = Path extends `${infer Head}.${infer Rest}`
  ? `${Head}${Capitalize<CamelPath<Rest>>}`
  : Path & string;

/** The property that an aggregate over a relation adds: its alias, or a name such as `postsCount`. */
export type Aggregated<Path, Suffix extends string, Value> = {
  [Each in Path & string as Each extends `${string} as ${infer Alias}` ? Alias : `${CamelPath<Each>}${Suffix}`]: Value;
};

/** The name that `withSum` and its like give: `SumVotes`. */
export type AggregateSuffix<Name extends string, Column> = `${Name}${Capitalize<CamelPath<Column>>}`;

/**
 * A path, or paths with callbacks. Only the first branch is ever taken; the others are there to be inferred from. In the
 * last, text and lists match their own members, so that `Keys` and `Callbacks` come from the object if there is one.
 */
type LoadArgument<M, Path extends string, Keys extends string, Callbacks, Suffix> = [Keys] extends [string]
  ? | RelationPath<M, NoInfer<Path>, Suffix>
    | ([Given<Keys>] extends [never] ? never : Constraints<M, NoInfer<Keys>, Suffix>)
  : [Path] extends [string]
    ? `${Path}`
    : string | string[] | readonly string[] | Record<Keys, unknown> | Callbacks;

/** Says that it is text, or the items of a list would lose their literal types. */
type ListedPath<Path, Valid> = Path extends Valid ? Path : Valid & string;

/** What `with` and `load` take: paths, lists of paths, and paths with callbacks. */
export type LoadArguments<M, Path extends string, Keys extends string, Callbacks, Suffix = ':'> = (
  LoadArgument<M, Path, Keys, Callbacks, Suffix> | readonly ListedPath<Path, RelationPath<M, Path, Suffix>>[]
)[];

/** What `withCount` and `withExists` take. */
export type CountArguments<M, Path extends string, Keys extends string> = LoadArguments<M, Path, Keys, never, ' as '>;

/** What `withCount` and `withExists` add to the type of a model. */
export type Counted<Path, Keys, Suffix extends string = 'Count', Value = number> = Aggregated<
  Path | Given<Keys>,
  Suffix,
  Value
>;

type RowsOf<Callbacks> = [Callbacks] extends [readonly unknown[]]
  ? never
  : {
      [Path in keyof Callbacks & string]: Callbacks[Path] extends (query: never) => Subquery<infer Row>
        ? [Path, Row]
        : never;
    }[keyof Callbacks & string];

/** `Self`, which has the properties of `M`, after a load. */
export type AfterLoad<M, Path extends string, Callbacks, Self = M> = LoadedPart<
  M,
  Path | (RowsOf<Callbacks>[0] & string),
  RowsOf<Callbacks>
> &
  Self;

/**
 * In the `this` of a method, it infers the model's properties as `M`, and demands nothing. Inside a class the type
 * `this` is generic, so a parameter that was computed from it would accept nothing there.
 */
export type PropertiesAs<M> = [M] extends [unknown] ? unknown : { [Name in keyof M]: M[Name] };

/** What `setRelation` takes for a property of type `Value`. */
export type RelationInput<Value> =
  NonNullable<Value> extends ListOf<unknown> ? readonly TargetOf<Value>[] : TargetOf<Value> | null;
