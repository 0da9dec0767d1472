import { Channel } from 'millrace';
import { expect, test } from 'vitest';
import { flush, sized } from '../support/helpers.js';
import { play, predict, type Op } from './model.js';

// prettier-ignore
const STEPS: Op[] = [
  { kind: 'send', on: 0 }, { kind: 'receive', on: 0 }, { kind: 'close', on: 0 },
  { kind: 'send', on: 1 }, { kind: 'receive', on: 1 }, { kind: 'close', on: 1 },
  { kind: 'select', cases: [[0, 'receive'], [1, 'receive']] },
  { kind: 'select', cases: [[0, 'send'], [1, 'send'], [0, 'receive']] },
  { kind: 'abort', which: 0 },
];

test.each([
  [[0, 1], sized(4, 6)],
  [[0, 0], sized(4, 5)],
  [[1, 0], sized(4, 5)],
  [[1, 2], sized(4, 5)],
])(
  'at capacities %j, every ordering of %i operations matches the model',
  async (capacities, length) => {
    Error.stackTraceLimit = 0;
    const total = STEPS.length ** length;
    for (let first = 0; first < total; first += 729) {
      const scripts = Array.from({ length: 729 }, (_, i) => {
        const ops = Array.from(
          { length },
          (_, at) => STEPS[Math.floor((first + i) / STEPS.length ** at) % STEPS.length],
        );
        const predicted = predict(capacities, ops);
        return {
          ops,
          predicted,
          read: play(
            capacities.map((capacity) => new Channel(capacity)),
            ops,
            predicted,
          ),
        };
      });
      await flush();
      for (const { ops, predicted, read } of scripts) {
        const outcomes = read();
        if (outcomes.join('|') !== predicted.join('|'))
          expect(outcomes, JSON.stringify(ops)).toEqual(predicted);
      }
    }
  },
  180_000,
);
