// Messages finish out of order, but an offset may be committed only once all before it have finished.
import { SlotList } from 'millrace';

const offsets = [100, 101, 102, 103];
const unfinished = new SlotList({ storage: Float64Array });
const messages = offsets.map((offset) => ({ offset, address: unfinished.add(offset) }));

for (const turn of [2, 0, 1, 3]) {
  const { offset, address } = messages[turn]!;
  unfinished.remove(address);
  console.log(`finished ${offset}, resume from ${unfinished.peekFront() ?? offsets.at(-1)! + 1}`);
}

// Output:
// finished 102, resume from 100
// finished 100, resume from 101
// finished 101, resume from 103
// finished 103, resume from 104
