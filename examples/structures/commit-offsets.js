// Messages finish out of order, but an offset may be committed only once all before it have finished.
import { SlotList } from 'millrace';

const offsets = [100, 101, 102, 103];
const unfinished = new SlotList({ storage: Float64Array });
const messages = offsets.map((offset) => ({ offset, address: unfinished.add(offset) }));

for (const { offset, address } of [messages[2], messages[0], messages[1], messages[3]]) {
  unfinished.remove(address);
  console.log(`finished ${offset}, resume from ${unfinished.peekFront() ?? offsets.at(-1) + 1}`);
}

// Output:
// finished 102, resume from 100
// finished 100, resume from 101
// finished 101, resume from 103
// finished 103, resume from 104
