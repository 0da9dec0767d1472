import { checkFunction } from './check.js';

/** Runs `fn` between `acquire` and `release`. It releases even if `fn` throws. */
export async function runHolding<R>(
  acquire: () => Promise<void>,
  fn: () => R | PromiseLike<R>,
  release: () => void,
): Promise<R> {
  checkFunction('fn', fn);
  await acquire();
  try {
    return await fn();
  } finally {
    release();
  }
}

/** The blocking form of `runHolding`. */
export function runHoldingSync<R>(acquire: () => void, fn: () => R, release: () => void): R {
  checkFunction('fn', fn);
  acquire();
  try {
    return fn();
  } finally {
    release();
  }
}

/** Waits for `acquired`, and resolves with a guard that calls `release` the first time that it is disposed. */
export async function guardFor(acquired: Promise<void>, release: () => void): Promise<Disposable> {
  await acquired;
  let isHeld = true;
  return {
    [Symbol.dispose]() {
      if (!isHeld) return;
      isHeld = false;
      release();
    },
  };
}
