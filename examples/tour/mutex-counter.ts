// JavaScript needs a lock only where an update spans an await, as this one does.
import { Mutex, sleep, WaitGroup } from 'millrace';

const mutex = new Mutex();
const visits = new Map<string, number>();

const visit = (page: string) =>
  mutex.withLock(async () => {
    const before = visits.get(page) ?? 0;
    await sleep(0);
    visits.set(page, before + 1);
  });

const visitors = new WaitGroup();
for (let i = 0; i < 100; i++) visitors.go(visit, 'home');
await visitors.wait();
console.log(visits.get('home'));

// Output:
// 100
