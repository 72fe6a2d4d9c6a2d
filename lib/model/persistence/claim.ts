import type { RunOptions } from '../../connection/executor.js';
import { RelataError } from '../../errors.js';

/** Tells a save that gave way to start again. It never reaches the user. */
export const OVERTAKEN = new RelataError('Another save of the model went first.');

/** One save's hold on its models, which other saves of them wait for or overtake. */
export class Claim implements RunOptions {
  /** Its statement has a connection, and can no longer be called off. */
  sent = false;
  overtaken = false;
  /** The pool or transaction that it runs through. */
  lender: object | undefined = undefined;
  /** Settles with the save, and never rejects. */
  done: Promise<unknown> | undefined = undefined;

  beforeSending(): Error | undefined {
    if (this.overtaken && !this.sent) return OVERTAKEN;
    this.sent = true;
    return undefined;
  }
}
