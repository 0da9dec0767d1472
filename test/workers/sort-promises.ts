// What a sort promises when it is cancelled or loses a thread. Node and Chromium both run this, on each kind of thread.
//
// A `host` gives the sort's `options`, has each thread run PRELUDE first, and calls `beforeStep` as a step is sent.
import { install } from '@sinonjs/fake-timers';
import { parallelArgsort, parallelSort, sharedArray } from 'millrace/sort';
import { makeData } from '../../common/data.js';

/** A thread looks at the stop flag between slices. The gate is the unused words that follow that flag. */
const STOP_AT = 3076;
const [LOOKS_LEFT, HELD, ORDER, LATER_LOOKS] = [1, 2, 3, 4];
const [GO_ON, THROW] = [1, 2];

/** Holds every thread in the middle of its step, once the gate has counted down. */
export const PRELUDE = `{
  const load = Atomics.load;
  Atomics.load = (words, at) => {
    const gate = words.byteOffset === ${STOP_AT} && new Int32Array(words.buffer, ${STOP_AT}, 5);
    if (gate && load(gate, ${ORDER}) !== 0 && load(words, at) === 0) Atomics.add(gate, ${LATER_LOOKS}, 1);
    if (gate && load(gate, ${LOOKS_LEFT}) !== 0 && Atomics.sub(gate, ${LOOKS_LEFT}, 2) <= 1) {
      Atomics.store(gate, ${HELD}, 1);
      Atomics.notify(gate, ${HELD});
      Atomics.wait(gate, ${ORDER}, 0);
      if (load(gate, ${ORDER}) === ${THROW}) throw new RangeError('planted');
    }
    return load(words, at);
  };
}`;

const LENGTH = 400_000;

let onStep;
export const beforeStep = (step) => onStep?.(step);

function check(holds, claim) {
  if (!holds) throw new Error(`expected that ${claim}`);
}

const areSame = (a, b) => a.length === b.length && a.every((value, i) => Object.is(value, b[i]));
const sorted = (data) => (Array.isArray(data) ? Float64Array.from(data).sort() : data.toSorted());

/** Resolves once a thread has done some of `name` and is held there. */
function holdIn(name) {
  return new Promise((resolve) => {
    onStep = ({ step, sort }) => {
      if (step !== name) return;
      onStep = undefined;
      const gate = new Int32Array(sort.memory.buffer, STOP_AT, 5);
      // Each of four parts looks once before it begins. The count is odd and falls by two, so that 0 means no gate.
      gate[LOOKS_LEFT] = 2 * 4 + 1;
      const order = (what) => (Atomics.store(gate, ORDER, what), Atomics.notify(gate, ORDER));
      const held = { order, laterLooks: () => gate[LATER_LOOKS] };
      Promise.resolve(Atomics.waitAsync(gate, HELD, 0).value).then(() => resolve(held));
    };
  });
}

/** A first short sort starts no thread. */
async function startThreads(options) {
  let hasSent = false;
  onStep = () => (hasSent = true);
  for (let i = 0; i < 5 && !hasSent; i++) await parallelSort(new Uint8Array(LENGTH), options);
  check(hasSent, 'a sort went to a thread');
}

async function turns(count) {
  const { port1, port2 } = new MessageChannel();
  for (let i = 0; i < count; i++)
    await new Promise((resolve) => ((port1.onmessage = resolve), port2.postMessage(0)));
  port1.close();
}

const DATA = {
  'shared float64': () => sharedArray(Float64Array, makeData(Float64Array, LENGTH, 'normal')),
  'ordinary int32': () => makeData(Int32Array, LENGTH, 'random bits'),
  'shared int16': () => sharedArray(Int16Array, makeData(Int16Array, LENGTH, 'random bits')),
};

/** Each gives the name of the error that the sort must fail with. */
const STRIKES = {
  'an abort': ({ controller }) => (controller.abort(new URIError('stop')), 'URIError'),
  'a timeout': ({ clock }) => (clock.tick(60_000), 'TimeoutError'),
  'an error on a thread': ({ held }) => (held.order(THROW), 'RangeError'),
  'a killed thread': ({ host }) => (host.kill(), 'ThreadError'),
  'the end of the pool': ({ host }) => (host.options.pool.terminate(), 'PoolClosedError'),
};

async function losesNothing(host, data, step, strike) {
  await startThreads(host.options);
  const [expected, controller] = [sorted(data), new AbortController()];
  const clock = install({ toFake: ['setTimeout', 'clearTimeout'] });
  const holding = holdIn(step);
  let outcome;
  const sort = parallelSort(data, { ...host.options, threads: 4, signal: controller.signal, timeout: 60_000 })
    .then(
      () => new Error('it ended'),
      (error) => error,
    )
    .then((error) => (outcome = error));
  const held = await Promise.race([holding, sort]);
  let name;
  try {
    check(outcome === undefined, `the sort came to its ${step} step`);
    name = STRIKES[strike]({ host, controller, clock, held });
  } finally {
    clock.uninstall();
  }

  const isAsked = !host.options.pool && (strike === 'an abort' || strike === 'a timeout');
  if (isAsked) {
    await turns(20);
    check(outcome === undefined, 'the sort waits for a thread that can still write');
    held.order(GO_ON);
  }
  await sort;
  check(outcome.name === name, `it fails with ${name}, and not ${outcome.stack}`);
  check(!isAsked || held.laterLooks() === 0, 'each thread stopped at its next look');

  const left = data.slice();
  held.order(GO_ON); // A thread that had been left behind would write now.
  if (name !== 'PoolClosedError')
    check(areSame(await parallelSort(left.slice(), host.options), expected), 'the next sort is right');
  check(areSame(data, left), 'nothing is written afterwards');
  check(areSame(sorted(left), expected), 'the data holds all of its elements');
}

async function sortsRight({ options }) {
  await startThreads(options);
  const arrays = [
    ...Object.values(DATA).map((make) => make()),
    [...makeData(Float64Array, LENGTH, 'uniform')],
  ];
  const expected = arrays.map(sorted);
  const order = await parallelArgsort(arrays[0], options);
  check(
    expected[0].every((value, at) => arrays[0][order[at]] === value),
    'argsort is right',
  );
  await Promise.all(arrays.map((data, i) => parallelSort(data, { ...options, threads: i + 1 })));
  check(
    arrays.every((data, i) => areSame(data, expected[i])),
    'sorts that were made at once are right',
  );
}

async function leavesQueuedData({ options }) {
  await startThreads(options);
  const holding = holdIn('gather');
  const first = parallelSort(DATA['shared float64'](), { ...options, threads: 256 });
  const held = await holding;
  const [data, controller] = [DATA['shared float64'](), new AbortController()];
  const second = parallelSort(data, { ...options, threads: 256, signal: controller.signal }).catch(
    (reason) => reason,
  );
  controller.abort('stop');
  check((await second) === 'stop', 'it rejects with the reason, while the first sort holds the threads');
  held.order(GO_ON);
  await first;
  check(areSame(data, DATA['shared float64']()), 'its data is as it was');
}

async function stopsRowStep({ options }) {
  await startThreads(options);
  const [keys, controller] = [DATA['shared float64'](), new AbortController()];
  let stop;
  onStep = (step) => {
    if (step.step !== 'writeDigits') return;
    stop = step.stop;
    queueMicrotask(() => controller.abort('stop'));
  };
  const outcome = await parallelArgsort(keys, { ...options, signal: controller.signal }).catch(
    (reason) => reason,
  );
  onStep = undefined;
  check(outcome === 'stop', 'it rejects with the reason');
  check(options.pool || stop[0] === 1, 'its threads were told to stop');
  check(areSame(keys, DATA['shared float64']()), 'its keys are as they were');
  await sortsRight({ options });
}

/** The promises by title, for a kind of thread that can meet `strikes` as well as those that all can. */
export function promises(strikes = []) {
  const all = {
    'sorts of each kind of data are right': sortsRight,
    'a sort that waits its turn can be cancelled': leavesQueuedData,
    'a sort by key can be cancelled while threads make its entries': stopsRowStep,
  };
  for (const [kind, make] of Object.entries(DATA))
    for (const step of ['gather', 'emit'])
      for (const strike of kind === 'shared float64'
        ? ['an abort', 'a timeout', 'an error on a thread', ...strikes]
        : ['an abort'])
        all[`${strike} in ${step} of ${kind} loses nothing, and nothing writes afterwards`] = (host) =>
          losesNothing(host, make(), step, strike);
  return all;
}
