import { withTimeout } from 'millrace';
import { SimulationError } from 'millrace/testing';
import { expect } from 'vitest';
import { sized } from '../support/helpers.js';

/** The error of a simulation that must fail. */
export async function failureOf(simulation: Promise<unknown>) {
  const error = await simulation.then(
    () => 'it passed',
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(SimulationError);
  return error as SimulationError;
}

export const RUNS = { runs: sized(40, 5000) };

export const sorted = (numbers: number[]) => numbers.toSorted((a, b) => a - b);

/** Choices that follow a run's seed. */
export function chanceOf(sim) {
  const pick = (...choices) => choices[Math.floor(sim.random() * choices.length)];
  /** Options for a wait that may be cut short soon. */
  const cancellation = (ms = pick(0, 1, 3)) =>
    pick(
      () => ({}),
      () => ({ timeout: ms }),
      () => ({ signal: withTimeout(undefined, ms).signal }),
    )();
  return { pick, cancellation };
}
