import { sleep } from 'millrace';

export function square(n, crash) {
  if (crash) process.exit(1);
  return n * n;
}

export const dawdle = (ms, value) => sleep(ms).then(() => value);

export function count(channel, limit, crashAt) {
  for (let n = 0; n < limit; n++) {
    if (n === crashAt) process.exit(1);
    channel.sendSync({ n, padding: 'x'.repeat(n % 200) });
  }
  channel.close();
}
