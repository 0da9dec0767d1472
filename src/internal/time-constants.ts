// In a file with no imports, so that the build inlines them.

/** Hosts store a delay in 32 bits, and fire at once when given more. */
export const LONGEST_HOST_DELAY = 0x7fff_ffff;
/** Hosts count whole milliseconds, so they can fire up to this much early. */
export const HOST_ROUNDING = 2;
/** Absorbs floating-point error in `deadline - now`. */
export const EPSILON = 1e-6;

/** The event loop waits two slices at most. Shorter slices begin to cost throughput. */
export const SLICE_MS = 2;
/** The clock costs about as much as an operation, so quick operations share one reading. */
export const LONGEST_STRIDE = 32;
/** Readings further apart than this mean slow operations, which read the clock every time. */
export const QUICK_MS = 0.1;
