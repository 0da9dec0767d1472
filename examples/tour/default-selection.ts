// `trySelect` is a select with a default: it returns undefined when no case is ready.
import { after, sleep, Ticker, trySelect, type TimeReceiver } from 'millrace';

const ticker = new Ticker(30);
const cases: Record<'tick' | 'bell', TimeReceiver | null> = { tick: ticker.channel, bell: null };

for (let ticks = 0; ;) {
  const picked = trySelect(cases);
  if (picked === undefined) await sleep(5);
  else if (picked.case === 'bell') break;
  else console.log('tick', ++ticks);
  if (ticks === 3) [cases.tick, cases.bell] = [null, cases.bell ?? after(20)];
}
console.log('bell');

// Output:
// tick 1
// tick 2
// tick 3
// bell
