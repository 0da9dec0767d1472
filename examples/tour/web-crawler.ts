// Fetches pages concurrently, each at most once, from a site that lives in a Map.
import { sleep, TaskGroup } from 'millrace';

const site = new Map([
  ['/', ['/mills', '/rivers']],
  ['/mills', ['/', '/mills/tide', '/rivers']],
  ['/rivers', ['/mills', '/lost']],
  ['/mills/tide', ['/too-deep']],
]);

async function fetchLinks(path: string): Promise<string[]> {
  await sleep(1);
  if (!site.has(path)) throw new Error('not found');
  return site.get(path)!;
}

const report = new Map<string, string>();
const group = new TaskGroup({ limit: 2 });

function crawl(path: string, depth: number): void {
  if (depth === 0 || report.has(path)) return;
  report.set(path, 'fetching');
  group.go(async () => {
    try {
      const links = await fetchLinks(path);
      report.set(path, `links: ${links.length}`);
      for (const link of links) crawl(link, depth - 1);
    } catch (error) {
      report.set(path, (error as Error).message);
    }
  });
}

crawl('/', 3);
await group.wait();
for (const path of [...report.keys()].sort()) console.log(path, report.get(path));

// Output:
// / links: 2
// /lost not found
// /mills links: 3
// /mills/tide links: 1
// /rivers links: 2
