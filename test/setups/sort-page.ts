// The page that browser.test.ts opens. It sorts, and posts what it saw.
import { parallelSort, parallelSortBy, sharedArray } from 'millrace/sort';
import { beforeStep, PRELUDE, promises } from '../workers/sort-promises.js';

const seen = { steps: 0, warnings: [], errors: [] };
console.warn = (message) => seen.warnings.push(message);
globalThis.onerror = globalThis.onunhandledrejection = (event) =>
  seen.errors.push(String(event.reason ?? event));
globalThis.Blob = class extends Blob {
  constructor(parts, options) {
    super([PRELUDE, ...parts], options);
  }
};
const { postMessage } = globalThis.Worker.prototype;
globalThis.Worker.prototype.postMessage = function (message) {
  seen.steps++;
  beforeStep(message.step);
  postMessage.call(this, message);
};

async function sort() {
  const length = 2e6;
  const shuffled = Float64Array.from({ length }, (_, i) => (i * 7919) % length);
  let [isRight, turnsIn] = [true, 0];
  for (const data of [shuffled.slice(), shuffled.slice(), sharedArray(Float64Array, shuffled)]) {
    let turns = 0;
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => ++turns < 3 && port2.postMessage(0);
    const sorting = parallelSort(data);
    port2.postMessage(0);
    isRight &&= (await sorting).every((n, i) => n === i);
    turnsIn += +(turns === 3);
  }
  isRight &&= (await parallelSortBy(shuffled.subarray(0, 2e5), (n) => -n)).every(
    (n, i, all) => !(all[i - 1] <= n),
  );
  return { isRight, turnsIn, ...seen, steps: seen.steps > 0 };
}

async function keepPromises() {
  const outcomes = {};
  for (const [title, holds] of Object.entries(promises()))
    outcomes[title] = await holds({ options: {} }).then(() => 'kept', String);
  return outcomes;
}

(globalThis.location.hash === '#promises' ? keepPromises() : sort())
  .catch(String)
  .then((result) => fetch('/', { method: 'POST', body: JSON.stringify(result) }));
