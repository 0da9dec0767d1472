// Sorts half of the data with `sortSync`, to show what two threads can do when they share nothing.
import { sortSync } from 'millrace';

export function sortHalf(data: Float64Array, half: number): void {
  sortSync(data.subarray((half * data.length) / 2, ((half + 1) * data.length) / 2));
}
