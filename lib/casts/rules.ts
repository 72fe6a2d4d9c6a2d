import type { DateTime, Duration } from 'luxon';
import { DefinitionError } from '../errors.js';
import type { ValidationIssue } from '../errors.js';
import { ValueFault } from '../sql/codec.js';
import { kindOf } from '../support/wording.js';
import type { Cast } from './cast.js';
import { counted, wholeOption } from './common.js';
import type { StandardIssue, StandardSchema } from './standard-schema.js';
import { codePointCount } from './text.js';

/** A limit, given as any value that its column takes. */
export type Bound = number | bigint | string | DateTime | Date | Duration;

/** What a value must satisfy beyond its type. */
export interface Rules<Limit = Bound> {
  /** The least number, instant, date, time or duration that is allowed. */
  readonly min?: Limit;
  /** The greatest number, instant, date, time or duration that is allowed. */
  readonly max?: Limit;
  /** The fewest characters (code points) of text, or bytes of a binary value. */
  readonly minLength?: number;
  /** The most characters (code points) of text, or bytes of a binary value. */
  readonly maxLength?: number;
  /** What text must match. Anchor it to match the whole. */
  readonly pattern?: RegExp | string;
  /** Text must be an email address. */
  readonly email?: boolean;
  /** A synchronous Standard Schema that must accept the value. It only checks: its transforms are not applied. */
  readonly schema?: StandardSchema;
}

export const RULE_NAMES = ['min', 'max', 'minLength', 'maxLength', 'pattern', 'email', 'schema'] as const;

/** Adds what is wrong with a value to the issues. */
type Check<T> = (value: T, issues: ValidationIssue[]) => void;

// Flat expressions, since one with repeated groups exhausts the stack on very long text.
const EMAIL_LETTERS = /^[\w!#$%&'*+/=?^`{|}~.-]+@[a-z\d-]+\.[a-z\d.-]+$/i;
const MISPLACED_DOT = /^\.|\.[.@]|\.$/;
const MISPLACED_HYPHEN = /[@.]-|-\.|-$/;

/** Makes the check of accepted values, which throws one `ValueFault` with every issue. With no rules there is none. */
export function compileRules<T>(rules: Rules<unknown>, cast: Cast<T>): ((value: T) => void) | undefined {
  const checks = [
    ...boundChecks(rules, cast),
    ...(lengthChecks(rules, cast) as Check<T>[]),
    ...(textChecks(rules, cast) as Check<T>[]),
    ...(rules.schema === undefined ? [] : [schemaCheck(rules.schema)]),
  ];
  if (checks.length === 0) return undefined;
  return (value) => {
    const issues: ValidationIssue[] = [];
    for (const check of checks) check(value, issues);
    if (issues.length > 0) throw new ValueFault(issues);
  };
}

/** The rules `min` and `max` as values of the cast. */
export function boundsOf<T>(rules: Rules<unknown>, cast: Cast<T>): (T | undefined)[] {
  return (['min', 'max'] as const).map((name) => {
    if (rules[name] === undefined) return undefined;
    if (!cast.boundsSchema) throw misplaced(name, cast, hasLength(cast) ? `Use ${name}Length.` : undefined);
    try {
      return cast.accept(rules[name]);
    } catch (error) {
      if (error instanceof ValueFault) throw new DefinitionError(`The rule ${name} ${error.message}.`);
      throw error;
    }
  });
}

/** Checks a pair of limits on a length or a size, and gives a function that says how a count breaks them. */
export function countLimits(
  [minName, min]: readonly [string, number | undefined],
  [maxName, max]: readonly [string, number | undefined],
  noun: string,
): (count: number) => string | undefined {
  const least = min === undefined ? 0 : wholeOption(minName, min, 0);
  const most = max === undefined ? Infinity : wholeOption(maxName, max, 0);
  if (least > most) throw new DefinitionError(`No value can pass: ${minName} is greater than ${maxName}.`);
  return (count) => {
    if (count < least) return `must have at least ${counted(least, noun)}`;
    return count > most ? `must have at most ${counted(most, noun)}` : undefined;
  };
}

/** The rule `pattern`, without the flags that make a regular expression remember its last match. */
export function patternOf(pattern: RegExp | string): RegExp {
  if (pattern instanceof RegExp) return new RegExp(pattern.source, pattern.flags.replace(/[gy]/g, ''));
  if (typeof pattern !== 'string') {
    throw new DefinitionError(`The rule pattern must be a regular expression, not ${kindOf(pattern)}.`);
  }
  try {
    return new RegExp(pattern, 'u');
  } catch (error) {
    throw new DefinitionError(`The rule pattern is malformed. ${(error as Error).message}`);
  }
}

function boundChecks<T>(rules: Rules<unknown>, cast: Cast<T>): Check<T>[] {
  const [min, max] = boundsOf(rules, cast);
  if (min !== undefined && max !== undefined && cast.compare(min, max) > 0) {
    throw new DefinitionError('No value can pass: min is greater than max.');
  }
  const checks: Check<T>[] = [];
  if (min !== undefined) checks.push(must(`be at least ${shown(min, cast)}`, (value) => cast.compare(value, min) >= 0));
  if (max !== undefined) checks.push(must(`be at most ${shown(max, cast)}`, (value) => cast.compare(value, max) <= 0));
  return checks;
}

function lengthChecks({ minLength, maxLength }: Rules<unknown>, cast: Cast): Check<string | Uint8Array>[] {
  if (minLength === undefined && maxLength === undefined) return [];
  if (!hasLength(cast)) {
    const advice = cast.name === 'json' ? 'Put it in the shape.' : cast.boundsSchema && 'Use min or max.';
    throw misplaced(minLength === undefined ? 'maxLength' : 'minLength', cast, advice);
  }
  const faultOf = countLimits(['minLength', minLength], ['maxLength', maxLength], isText(cast) ? 'character' : 'byte');
  if (cast.type.kind === 'string' && minLength !== undefined && minLength > cast.type.length) {
    throw new DefinitionError(`No value can pass: minLength is greater than the length, ${cast.type.length}.`);
  }
  return [
    (value, issues) => {
      const message = faultOf(typeof value === 'string' ? codePointCount(value) : value.length);
      if (message !== undefined) issues.push({ path: [], message });
    },
  ];
}

function textChecks({ pattern, email = false }: Rules<unknown>, cast: Cast): Check<string>[] {
  if (typeof email !== 'boolean') throw new DefinitionError(`The rule email must be a boolean, not ${kindOf(email)}.`);
  if ((email || pattern !== undefined) && !isText(cast)) throw misplaced(email ? 'email' : 'pattern', cast);
  const checks: Check<string>[] = [];
  if (pattern !== undefined) {
    const expression = patternOf(pattern);
    checks.push(must(`match /${expression.source}/`, (text) => expression.test(text)));
  }
  if (email) checks.push(must('be an email address', isEmail));
  return checks;
}

function isEmail(text: string): boolean {
  return EMAIL_LETTERS.test(text) && !MISPLACED_DOT.test(text) && !MISPLACED_HYPHEN.test(text.slice(text.indexOf('@')));
}

function schemaCheck(schema: StandardSchema): Check<unknown> {
  const standard = (schema as StandardSchema | null)?.['~standard'];
  if (typeof standard?.validate !== 'function') {
    throw new DefinitionError(`The rule schema must be a Standard Schema, such as Zod's, not ${kindOf(schema)}.`);
  }
  // Valibot says so beforehand; with other libraries it shows on first use.
  if ('async' in schema && schema.async === true) throw asynchronous();
  return (value, issues) => {
    const result = standard.validate(value);
    if (typeof result !== 'object' || result === null)
      throw new DefinitionError(`The rule schema must answer with a value or issues, not ${kindOf(result)}.`);
    if ('then' in result) {
      result.then(undefined, () => undefined);
      throw asynchronous();
    }
    if (result.issues?.length === 0) issues.push({ path: [], message: 'is not valid' });
    for (const issue of result.issues ?? []) issues.push({ path: pathOf(issue), message: issue.message });
  };
}

function pathOf({ path = [] }: StandardIssue): (string | number)[] {
  return Array.from(path, (segment) => {
    const key = typeof segment === 'object' && segment !== null ? segment.key : segment;
    return typeof key === 'number' ? key : String(key);
  });
}

function must<T>(demand: string, passes: (value: T) => boolean): Check<T> {
  return (value, issues) => {
    if (!passes(value)) issues.push({ path: [], message: `must ${demand}` });
  };
}

function shown<T>(bound: T, cast: Cast<T>): string {
  const json = cast.toJson(bound);
  if (typeof json !== 'object') return String(json);
  return cast.name === 'duration' && json ? Object.values(json).join(' ') : JSON.stringify(json);
}

function isText(cast: Cast): boolean {
  return cast.name === 'string' || cast.name === 'text';
}

function hasLength(cast: Cast): boolean {
  return isText(cast) || cast.name === 'binary';
}

function misplaced(rule: string, cast: Cast, advice = 'Remove it, or use the rule schema.'): DefinitionError {
  return new DefinitionError(`The rule ${rule} does not apply to the type ${cast.name}. ${advice}`);
}

function asynchronous(): DefinitionError {
  return new DefinitionError('The rule schema is asynchronous, but rules are not. Move that check into a hook.');
}
