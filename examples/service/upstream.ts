// An upstream for main.ts. Of every ten calls, one fails and one never answers.
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';

let calls = 0;
const server = createServer(({ url = '/' }, response) => {
  const turn = ++calls % 10;
  if (turn === 3) response.writeHead(500).end();
  else if (turn !== 8) response.end(url.slice(1).toUpperCase());
});
server.listen(Number(process.env.PORT ?? 8081), '127.0.0.1', () => {
  console.log(`listening on port ${(server.address() as AddressInfo).port}`);
});
