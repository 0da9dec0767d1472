// The other processes of the tests. Each line is written before the next step, so that a kill loses none.
import { appendFileSync, writeSync } from 'node:fs';
import { RedisChannel } from 'millrace/redis';
import { CLIENTS } from './clients.js';
import { recordingHandler } from './model.js';

const [role, text] = process.argv.slice(2);
const { kind, port, name, options, tag, count, way, historyFile } = JSON.parse(text);
const { client, close } = await CLIENTS[kind](port);
let onOutage;
const onStatus = ({ available }) => available || onOutage?.();
const channel = new RedisChannel(client, name, { ...options, onStatus });
const say = (line) => writeSync(1, `${line}\n`);

const dieOnPoison = (value) => {
  say(value);
  if (value === 'poison') process.kill(process.pid, 'SIGKILL');
};

const roles = {
  async produce() {
    const lane = async (first) => {
      for (let n = first; n < count; n += 4) await channel.send(`${tag}:${n}`).then(() => say(`${tag}:${n}`));
    };
    await Promise.all([0, 1, 2, 3].map(lane));
  },
  async consume() {
    if (way !== 'deliveries') return channel.consume(async (value) => dieOnPoison(value), { concurrency: 8 });
    for await (const delivery of channel.deliveries({ prefetch: 8 })) {
      dieOnPoison(delivery.value);
      await delivery.ack();
    }
  },
  // It dies in the middle of its `count`th step.
  async work() {
    let steps = 0;
    const record = (step) => {
      appendFileSync(historyFile, `${JSON.stringify(step)}\n`);
      if (++steps === count) process.kill(process.pid, 'SIGKILL');
    };
    await channel.consume(recordingHandler(record), { concurrency: 3, retryDelay: 1 });
  },
  async block() {
    const delivery = await channel.deliveries().receive();
    say('holding');
    process.kill(process.pid, 'SIGSTOP');
    say(`${await delivery.ack()} ${delivery.signal.reason?.code}`);
  },
  // It never calls disconnect, so nothing but the closed client can end it.
  async closeInOutage() {
    onOutage = close;
    await channel.consume(() => {}).catch((error) => say(error.code));
  },
  async leave() {
    say((await channel.deliveries({ prefetch: 5 }).receive()).value);
  },
};

await roles[role]();
if (role !== 'closeInOutage') {
  await channel.disconnect();
  close();
}
