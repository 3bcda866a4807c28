import { NotFoundError as EngineError, isNotFound } from '../model/errors.ts';

/** Apps assign the old library's errors to this type, so it shows none of the engine's fields. */
const Base = EngineError as unknown as ErrorConstructor;

/** Nothing is broken, but there is nothing here that plays. It and the main entry's class pass each other's `instanceof`. */
export class NotFoundError extends Base {
  constructor(reason?: string) {
    super(reason);
    // Apps copy and send their errors, which had no such field.
    Object.defineProperty(this, 'reason', { enumerable: false });
  }

  static override [Symbol.hasInstance](value: unknown): boolean {
    // biome-ignore lint/complexity/noThisInStatic: an app's subclass inherits this method, and must keep the usual test.
    return this === NotFoundError ? isNotFound(value) : Function.prototype[Symbol.hasInstance].call(this, value);
  }
}
