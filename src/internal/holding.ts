import { checkFunction } from './check.js';

/** Runs `fn` between `acquire` and `release`, and releases however it ends. */
export async function holding<R>(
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

/** `holding` for a thread that blocks. */
export function holdingSync<R>(acquire: () => void, fn: () => R, release: () => void): R {
  checkFunction('fn', fn);
  acquire();
  try {
    return fn();
  } finally {
    release();
  }
}

/** Once `acquired` has resolved, a guard that calls `release` the first time that it is disposed. */
export async function guarding(acquired: Promise<void>, release: () => void): Promise<Disposable> {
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
