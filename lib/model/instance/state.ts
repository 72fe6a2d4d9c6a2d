import { DateTime } from 'luxon';
import { instantText } from '../../casts/index.js';
import type { RunOptions } from '../../connection/executor.js';
import type { Transaction } from '../../connection/transaction.js';
import { InvalidQueryError, RelataError } from '../../errors.js';
import type { SqlValue } from '../../sql/codec.js';
import type { Output } from '../../sql/statement.js';
import { brand } from '../../support/copies.js';
import type { Attribute, Definition, Instance } from '../contracts.js';

/** A stored value as a model remembers it. A `DateTime` cannot change, so it stands for its own text, and saves keeping that. */
export type Remembered = SqlValue | DateTime;

/** What the database held for a model. Undefined where that is not known. */
export type Snapshot = readonly (Remembered | undefined)[];

export function isInstant(cell: Remembered | undefined): cell is DateTime {
  return typeof cell === 'object' && cell instanceof DateTime;
}

export function storedForm(cell: Remembered | undefined): SqlValue | undefined {
  return isInstant(cell) ? instantText(cell.toMillis()) : cell;
}

/** Tells a save that gave way to start again. It never reaches the user. */
export const OVERTAKEN = new RelataError('Another save of the model went first.');

/** One save's hold on its models, which other saves of them wait for or overtake. */
export class Claim implements RunOptions {
  /** Its statement has a connection, and can no longer be called off. */
  sent = false;
  overtaken = false;
  /** The pool or transaction that it runs through. */
  source: object | undefined = undefined;
  /** Settles with the save, and never rejects. */
  done: Promise<unknown> | undefined = undefined;

  beforeSending(): Error | undefined {
    if (this.overtaken && !this.sent) return OVERTAKEN;
    this.sent = true;
    return undefined;
  }
}

/** What the models of one result share. */
export interface Origin {
  readonly definition: Definition;
  /** The name of their database. Undefined until a new model is given one, or stored. */
  readonly connection: string | undefined;
  /** For each attribute, its place in a row; past the row's end where it was not selected. */
  readonly positions: readonly number[];
  /** What was selected besides attributes, such as counts and aliases. */
  extras: readonly Pick<Output, 'name' | 'cast'>[];
  /** Held weakly, so that one model does not keep the rest of its result alive. */
  siblings?: WeakRef<Instance>[];
  /** The relations that were loaded lazily, and any such load that is under way. */
  lazyLoads?: Map<string, { source: object; done: Promise<void> } | undefined>;
  /** How often each relation was loaded lazily. */
  lazyLoadCounts?: Map<string, number>;
}

/** What few models need, kept apart so that the others do not pay for it. */
export interface Notes {
  /** Overrides of `hidden`, by property. */
  visibility?: Map<string, boolean>;
  appended?: Set<string>;
  /** Extras that were loaded after the model was. */
  extras?: Map<string, Pick<Output, 'name' | 'cast'>>;
}

/** What Relata knows about one model. */
export class ModelState {
  /** The attributes that the last save changed. */
  changed: readonly Attribute[] | undefined = undefined;
  /** A save that is under way. */
  writing: Claim | undefined = undefined;
  /** Settles when the last save to be started, with its hooks, has stored the model or failed. */
  queued: Promise<void> | undefined = undefined;
  /** The outermost transaction of the last save. */
  savedIn: Transaction | undefined = undefined;
  notes: Notes | undefined = undefined;
  /** Whether the row is in the database. */
  exists: boolean;
  positions: readonly number[];

  constructor(
    public origin: Origin,
    /** What the database held when the model was last loaded or saved. It is replaced, never changed. */
    public row: Snapshot | undefined,
  ) {
    this.exists = row !== undefined;
    this.positions = origin.positions;
  }

  /** Undefined where the stored value is not known. */
  stored(attribute: Attribute): SqlValue | undefined {
    return storedForm(this.remembered(attribute));
  }

  remembered({ index }: Attribute): Remembered | undefined {
    return this.row?.[this.positions[index]];
  }
}

/** The position of an attribute that was not selected. */
export const ABSENT = 2 ** 20;

export let peekState: (model: object) => ModelState | undefined;
export let setState: (model: object, state: ModelState) => void;
/** Most loaded models are only read, so one keeps just these two until its state is asked for. */
export let setLoaded: (model: object, origin: Origin, row: Snapshot) => void;
/** A model's origin, unless it has none or has notes. Builds no state. */
export let originIfPlain: (model: object) => Origin | undefined;

/** Keeps a model's state where `Object.keys`, spreading and `JSON.stringify` cannot see it. */
export class Stateful {
  /** An origin for as long as there is a `#row`. */
  #state: ModelState | Origin | undefined;
  #row: Snapshot | undefined;

  constructor();
  constructor(attributes?: unknown) {
    if (attributes === undefined) return;
    throw new InvalidQueryError(`new ${new.target.name}() takes no attributes. Use ${new.target.name}.make({ … }).`);
  }

  static {
    brand(this);
    const rowOf = (model: object): Snapshot | undefined => {
      try {
        return (model as Stateful).#row;
      } catch {
        throw new InvalidQueryError(
          `This is a clone or proxy of a ${model.constructor.name}, and does not know its row. ` +
            'Use the model itself, or copy it with replicate() or fresh().',
        );
      }
    };
    peekState = (model) => {
      const row = rowOf(model);
      if (row) setState(model, new ModelState((model as Stateful).#state as Origin, row));
      return (model as Stateful).#state as ModelState | undefined;
    };
    setState = (model, state) => {
      (model as Stateful).#state = state;
      (model as Stateful).#row = undefined;
    };
    setLoaded = (model, origin, row) => {
      (model as Stateful).#state = origin;
      (model as Stateful).#row = row;
    };
    originIfPlain = (model) => {
      if (rowOf(model)) return (model as Stateful).#state as Origin;
      const state = (model as Stateful).#state as ModelState | undefined;
      return state?.notes ? undefined : state?.origin;
    };
  }
}
