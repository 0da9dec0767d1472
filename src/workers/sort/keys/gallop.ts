/**
 * The first index from `start` on for which `holds` is false, by exponential search. It takes few steps if that is
 * near, and not many if it is far.
 */
export function gallop(start: number, end: number, holds: (at: number) => boolean): number {
  let low = start;
  let step = 1;
  for (; low + step <= end && holds(low + step - 1); step *= 4) low += step;
  for (let high = Math.min(low + step - 1, end); low < high;) {
    const middle = (low + high) >>> 1;
    if (holds(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}
