import { SimulationError } from 'millrace/testing';
import { expect } from 'vitest';

/** The error of a simulation that must fail. */
export async function failureOf(simulation: Promise<unknown>) {
  const error = await simulation.then(
    () => 'it passed',
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(SimulationError);
  return error as SimulationError;
}
