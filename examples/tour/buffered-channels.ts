// A send waits only when the buffer is full.
import { Channel } from 'millrace';

const shelf = new Channel<string>(2);
await shelf.send('flour');
await shelf.send('bran');
console.log('room for a third:', shelf.trySend('husks'));
console.log(await shelf.receive(), await shelf.receive());

// Output:
// room for a third: false
// flour bran
