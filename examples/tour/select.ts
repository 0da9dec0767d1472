// A generator offers its next value and listens for a stop, whichever comes first.
import { Channel, go, select } from 'millrace';

const powers = new Channel<number>();
const stop = new Channel<string>();

go(async () => {
  for (let i = 0; i < 4; i++) console.log(await powers.receive());
  await stop.send('enough');
});

for (let power = 1; ; power *= 3) {
  const picked = await select({ sent: powers.sending(power), stop });
  if (picked.case === 'stop') {
    console.log(picked.value);
    break;
  }
}

// Output:
// 1
// 3
// 9
// 27
// enough
