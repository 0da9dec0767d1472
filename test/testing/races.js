// Kinds of race that plain async code has, each with and without its fix. `io(fake, options)` makes a fake stand for I/O.
import assert from 'node:assert/strict';
import { EventEmitter, once } from 'node:events';

const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const ignore = () => {};

function store(entries = {}) {
  const rows = new Map(Object.entries(entries));
  const fake = {
    get: (key) => rows.get(key),
    set: (key, value) => void rows.set(key, value),
    delete: (key) => rows.delete(key),
    setIfAbsent: (key, value) => !rows.has(key) && !!rows.set(key, value),
    replace: (key, expected, value) => rows.get(key) === expected && !!rows.set(key, value),
    ping() {},
  };
  return [fake, rows];
}

/** Makes `count` calls, one after another, as stand between two that matter. */
async function chat(service, count) {
  for (let i = 0; i < count; i++) await service.ping();
}

function withDeadline(promise, ms) {
  let timer;
  const late = new Promise((_, reject) => (timer = setTimeout(reject, ms, new Error('too late'))));
  return Promise.race([promise, late]).finally(() => clearTimeout(timer));
}

export const RACES = {
  async 'a lost update'(io, isFixed) {
    const [fake, rows] = store({ likes: 0 });
    const db = io(fake, { name: 'db' });
    async function like() {
      const likes = await db.get('likes');
      if (!isFixed) await db.set('likes', likes + 1);
      else if (!(await db.replace('likes', likes, likes + 1))) await like();
    }
    await Promise.all([like(), chat(db, 3).then(like)]);
    assert.equal(rows.get('likes'), 2);
  },

  async 'a name that two users register'(io, isFixed) {
    const db = io(store()[0]);
    async function register(user) {
      if (isFixed) return db.setIfAbsent('ada', user);
      if (await db.get('ada')) return false;
      await db.set('ada', user);
      return true;
    }
    const results = await Promise.all([register(1), chat(db, 2).then(() => register(2))]);
    assert.equal(results.filter(Boolean).length, 1);
  },

  async 'search results that come out of order'(io, isFixed) {
    const api = io({ search: (text) => `results for ${text}` }, { name: 'api' });
    let [typed, shown] = [];
    async function type(text) {
      typed = text;
      const results = await api.search(text);
      if (!isFixed || typed === text) shown = results;
    }
    const first = type('mi');
    await wait(150);
    await Promise.all([first, type('mill')]);
    assert.equal(shown, 'results for mill');
  },

  async 'a cache that is filled after it was invalidated'(io, isFixed) {
    const db = io(store({ price: 1 })[0], { name: 'db' });
    let [cached, version] = [undefined, 0];
    async function read() {
      if (cached) return cached;
      const seen = version;
      const price = await db.get('price');
      if (!isFixed || seen === version) cached = price;
      return price;
    }
    async function write(price) {
      await db.set('price', price);
      [cached, version] = [undefined, version + 1];
    }
    await Promise.all([read(), write(2)]);
    assert.equal(await read(), 2);
  },

  async 'a connection that two first users both open'(io, isFixed) {
    let [opened, connection] = [0];
    const server = io({ connect: () => ++opened, ping() {} });
    const connect = async () =>
      isFixed ? (connection ??= server.connect()) : (connection ??= await server.connect());
    await Promise.all([connect(), chat(server, 2).then(connect)]);
    assert.equal(opened, 1);
  },

  async 'a token that is refreshed twice'(io, isFixed) {
    let [valid, token, refreshing] = [1, 0];
    const api = io({ get: (given) => given === valid, refresh: () => ++valid, ping() {} });
    const refresh = () =>
      (refreshing ??= api.refresh().then((fresh) => ([token, refreshing] = [fresh, undefined])));
    async function request() {
      const used = token;
      if (!(await api.get(used)) && (!isFixed || used === token)) await refresh();
    }
    await Promise.all([request(), request()]);
    assert.equal(valid, 2);
  },

  async 'a lease that expires under its holder'(io, isFixed) {
    let [owner, expiry, stored] = [undefined, 0, []];
    const db = io({
      acquire: (who) => Date.now() >= expiry && !!([owner, expiry] = [who, Date.now() + 200]),
      write: (who) => (!isFixed || owner === who) && stored.push(owner === who),
    });
    async function work(who) {
      while (!(await db.acquire(who))) await wait(50);
      await db.write(who);
    }
    await Promise.all([work('a'), work('b')]);
    assert.ok(stored.every(Boolean));
  },

  async 'a charge that is retried after its timeout'(io, isFixed) {
    const charges = [];
    const bank = io({ charge: (key) => charges.includes(key) || charges.push(key) }, { name: 'bank' });
    const charge = (attempt) => bank.charge(isFixed ? 'order-7' : `order-7/${attempt}`);
    await withDeadline(charge(1), 50).catch(() => charge(2));
    await wait(1000);
    assert.equal(charges.length, 1);
  },

  async 'a poll that overlaps the one before'(io, isFixed) {
    const [jobs, done] = [['a'], []];
    const queue = io({ peek: () => jobs[0], remove: () => jobs.shift() });
    let isBusy = false;
    const timer = setInterval(async () => {
      if (isFixed && isBusy) return;
      isBusy = true;
      const job = await queue.peek();
      if (job) await (done.push(job), queue.remove());
      isBusy = false;
    }, 60);
    await wait(2000);
    clearInterval(timer);
    assert.deepEqual(done, ['a']);
  },

  async 'a connection that arrives after its caller gave up'(io, isFixed) {
    let open = 0;
    const server = io({ connect: () => void open++ });
    const connecting = server.connect();
    const close = () => open--;
    await withDeadline(connecting, 80).then(close, () => isFixed && connecting.then(close));
    await connecting;
    assert.equal(open, 0);
  },

  async 'an event that comes before its listener'(io, isFixed) {
    const [service, events] = [io(store()[0]), new EventEmitter()];
    void chat(service, 3).then(() => events.emit('ready'));
    const early = isFixed && once(events, 'ready');
    await service.ping();
    await (early || once(events, 'ready'));
  },

  async 'a callback for the last to start, not the last to end'(io, isFixed) {
    const [fake, rows] = store();
    const db = io(fake);
    let left = 4;
    await new Promise((resolve) => {
      for (const n of [1, 2, 3, 4])
        void db.set(n, n).then(() => (isFixed ? --left === 0 : n === 4) && resolve());
    });
    assert.equal(rows.size, 4);
  },

  async 'two saves of which the older lands last'(io, isFixed) {
    const [fake, rows] = store();
    const disk = io(fake, { name: 'disk' });
    let last = Promise.resolve();
    const save = (text) => (last = isFixed ? last.then(() => disk.set('doc', text)) : disk.set('doc', text));
    const first = save('draft');
    await wait(30);
    await Promise.all([first, save('final')]);
    assert.equal(rows.get('doc'), 'final');
  },

  async 'a close that does not wait for a flush'(io, isFixed) {
    let [isOpen, flushing] = [true];
    const file = io({ write: () => assert.ok(isOpen), close: () => void (isOpen = false), ping() {} });
    setTimeout(() => (flushing = file.write()), 10);
    await wait(120);
    if (isFixed) await flushing;
    await file.close();
    await flushing;
  },

  async 'a buffer that is cleared after its flush'(io, isFixed) {
    let [buffer, sent] = [[], []];
    const sink = io({ send: (lines) => void sent.push(...lines), ping() {} });
    async function flush() {
      await sink.send(isFixed ? buffer.splice(0) : [...buffer]);
      if (!isFixed) buffer = [];
    }
    buffer.push('a');
    await Promise.all([flush(), chat(sink, 4).then(() => buffer.push('b'))]);
    await flush();
    assert.deepEqual(sent.sort(), ['a', 'b']);
  },

  async 'a timer that is set after a stop'(io, isFixed) {
    const server = io(store()[0]);
    let [isStopped, beats, timer] = [false, 0];
    async function beat() {
      beats += isStopped;
      await server.ping();
      if (!isFixed || !isStopped) timer = setTimeout(beat, 200);
    }
    void beat();
    await wait(290);
    isStopped = true;
    clearTimeout(timer);
    await wait(2000);
    clearTimeout(timer);
    assert.equal(beats, 0);
  },

  async 'a folder that two callers make'(io, isFixed) {
    const [fake, rows] = store();
    const disk = io({ ...fake, mkdir: (path) => (assert.ok(isFixed || !rows.has(path)), rows.set(path, 1)) });
    const ensure = async (path) => (await disk.get(path)) || disk.mkdir(path);
    await Promise.all([ensure('logs'), chat(disk, 5).then(() => ensure('logs'))]);
  },

  async 'a write that twenty calls overtake'(io, isFixed) {
    const db = io(store()[0], { maxMs: isFixed ? 500 : 0 });
    const written = db.set('key', 1);
    if (isFixed) await written;
    await chat(db, 20);
    assert.equal(await db.get('key'), 1);
  },

  async 'a session that is saved after its logout'(io, isFixed) {
    const [fake, rows] = store({ session: 'ada' });
    const db = io(fake, { name: 'sessions' });
    async function touch() {
      const user = await db.get('session');
      if (user) await (isFixed ? db.replace('session', user, user) : db.set('session', user));
    }
    await Promise.all([touch(), chat(db, 4).then(() => db.delete('session'))]);
    assert.equal(rows.has('session'), false);
  },

  async 'a cached value that expires between a check and a read'(io, isFixed) {
    const expiry = Date.now() + 300;
    const cache = io({
      has: () => Date.now() < expiry,
      get: () => (Date.now() < expiry ? 'hit' : undefined),
    });
    await wait(280);
    const value = (await cache.has()) ? await cache.get() : 'miss';
    assert.ok(isFixed ? (value ?? 'miss') : value);
  },

  async 'an update that falls between a snapshot and a subscription'(io, isFixed) {
    let [value, seen, listener] = [0];
    const server = io({
      read: () => value,
      subscribe: (fn) => void (listener = fn),
      write: (next) => ((value = next), listener?.(next)),
      ping() {},
    });
    const see = (next) => (seen = Math.max(seen ?? 0, next));
    async function watch() {
      if (isFixed) await server.subscribe(see);
      see(await server.read());
      if (!isFixed) await server.subscribe(see);
    }
    await Promise.all([watch(), chat(server, 4).then(() => server.write(1))]);
    assert.equal(seen, 1);
  },

  async 'a race in the last of many rounds'(io, isFixed) {
    const [fake, rows] = store();
    const db = io(fake);
    await chat(db, 40);
    const first = db.set('key', 'old');
    await (isFixed ? first : wait(20));
    await Promise.all([first, db.set('key', 'new')]);
    assert.equal(rows.get('key'), 'new');
  },
};

/** These show only when a call fails. */
export const FAULT_RACES = {
  async 'a lock that an error leaves held'(io, isFixed) {
    const db = io(store()[0], { name: 'db', faults: ['reject'] });
    let isLocked = false;
    async function save() {
      isLocked = true;
      if (isFixed) return db.set('a', 1).finally(() => (isLocked = false));
      await db.set('a', 1);
      isLocked = false;
    }
    await save().catch(ignore);
    assert.equal(isLocked, false);
  },

  async 'a retry of a call that had taken effect'(io, isFixed) {
    const sent = [];
    const mail = io(
      { send: (id) => (isFixed && sent.includes(id)) || sent.push(id) },
      { name: 'mail', faults: ['reject'] },
    );
    await mail.send(7).catch(() => mail.send(7));
    assert.deepEqual(sent, [7]);
  },

  async 'a call with no timeout'(io, isFixed) {
    const api = io({ ping() {} }, { name: 'api', faults: ['hang'] });
    await (isFixed ? withDeadline(chat(api, 3), 5000).catch(ignore) : chat(api, 3));
  },
};

/** `io` for fakes that know nothing of a simulation: each call takes effect after a timer, and answers after another. */
export function onTimers(fake) {
  const slow =
    (method) =>
    async (...args) => {
      await wait(1);
      const result = method(...args);
      await wait(1);
      return result;
    };
  return Object.fromEntries(Object.entries(fake).map(([name, method]) => [name, slow(method)]));
}

/** The test of a race's buggy form. It is here so that reports name no other file. */
export const buggy = (race) => (sim) => race(sim.wrap, false);
