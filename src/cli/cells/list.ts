/** Ranks a plain list of numbers, in which a line that is not a number is an error. */
import type { Flags } from '../flags.js';
import type { Column } from '../table/column.js';
import { note } from '../terminal.js';
import { NumberReader } from './numbers.js';
import type { Ranks } from './ranks.js';
import { Reading } from './reading.js';

function isOutOfRange(text: string, value: number): boolean {
  return value === 0 ? /^[^e]*[1-9]/i.test(text) : /\d/.test(text);
}

export function rankList(column: Column, flags: Flags): Ranks {
  const reading = new Reading(column, new NumberReader(flags.decimal ?? '.'));
  const { values, reader } = reading;
  const [stray] = reading.strays();
  if (stray !== undefined) {
    const remedy = column.text(stray).includes(',') && !flags.decimal ? '--decimal , or ' : '';
    throw new Error(`${column.describe(stray)} is not a number: give ${remedy}--by to sort a table`);
  }
  for (let id = 0; id < values.length; id++) {
    if (values[id] !== 0 && Math.abs(values[id]!) !== Infinity) continue;
    const text = column.text(id);
    if (isOutOfRange(text, values[id]!))
      throw new Error(`${column.describe(id)} is beyond the range of a 64-bit float`);
    if (text === '-0') values[id] = -0; // The float -0 sorts before 0.
  }
  for (const guess of reader.guesses()) note(`the list ${guess}`);
  return reading.ranks;
}
