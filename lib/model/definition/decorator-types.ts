import type { Plugin } from '../contracts.js';

/** Shows in the compiler's message when a decorator does not fit its property. */
export type Mismatch<Message extends string> = { readonly [Key in Message]: never };

/** Decides whether a property's type fits. `this['value']` is that type, and `verdict` is `unknown` or a `Mismatch`. */
export interface PropertyCheck {
  value: unknown;
  verdict: unknown;
}

type Verdict<Check extends PropertyCheck, Value> = (Check & { value: Value })['verdict'];

/** A decorator for a field, under standard decorators and under `experimentalDecorators`. */
export type FieldDecorator<Check extends PropertyCheck> = <Target, Context>(
  target: Target,
  context: Context &
    NoInfer<
      Context extends { kind: 'field'; access: { get(object: never): infer Value } }
        ? Verdict<Check, Value>
        : Context extends keyof Target
          ? Verdict<Check, Target[Context]>
          : Context extends string
            ? unknown
            : Mismatch<'this decorator belongs on a field'>
    >,
) => void;

/** A decorator for a hook. A hook stops a write by throwing, so it returns nothing. */
export interface HookDecorator {
  (method: () => void | Promise<void>, context: ClassMethodDecoratorContext): void;
  (prototype: object, name: string, descriptor: { value?: () => void | Promise<void> }): void;
}

/** A decorator for a getter. */
export interface GetterDecorator {
  (getter: () => unknown, context: ClassGetterDecoratorContext): void;
  (prototype: object, name: string, descriptor: PropertyDescriptor): void;
}

/** A decorator for a class that has what all of the plugins need. */
export type PluginsDecorator<Plugins> = (
  modelClass: abstract new () => [Plugins] extends [Plugin<infer M>] ? M : never,
  context?: ClassDecoratorContext,
) => void;
