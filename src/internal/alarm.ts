/** Hosts store a delay in 32 bits, and fire at once when given more. */
const LONGEST_HOST_DELAY = 2 ** 31 - 1;
/** Hosts count whole milliseconds, so they can fire up to this much early. */
const HOST_ROUNDING = 2;
/** Absorbs floating-point error in `deadline - now`. */
const EPSILON = 1e-6;

/** Milliseconds on the clock that timers follow, which is the fake one under fake timers. */
export function now(): number {
  return performance.now();
}

export function hasPassed(deadline: number): boolean {
  return deadline - now() <= EPSILON;
}

/**
 * Calls `ring` on a later turn once `deadline` has passed, and returns a function that cancels it.
 * An infinite deadline holds no host timer.
 */
export function setAlarm(deadline: number, ring: () => void): () => void {
  let handle: ReturnType<typeof setTimeout> | undefined;
  const arm = (): void => {
    const delay = Math.max(0, Math.ceil(deadline - now() - EPSILON));
    handle = delay > LONGEST_HOST_DELAY ? setTimeout(arm, LONGEST_HOST_DELAY) : setTimeout(fire, delay);
  };
  const fire = (): void => {
    // Far too early means that `setTimeout` is faked and the clock is not; then the timer is right.
    if (hasPassed(deadline) || deadline - now() > HOST_ROUNDING) ring();
    else arm();
  };
  if (deadline !== Infinity) arm();
  return () => clearTimeout(handle);
}
