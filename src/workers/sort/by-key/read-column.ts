/** Reads and checks one column of keys, and picks the form in which it sorts. */
import { types } from 'node:util';
import { typeError } from '../../../internal/check.js';
import { kindOf, type TypedArray } from '../kinds.js';
import type { Session } from '../session.js';
import type { Column } from './entries.js';
import { NumberColumn } from './number-column.js';
import { StringColumn } from './string-column.js';

const typeOf = (key: unknown): string => (typeof key === 'object' && types.isDate(key) ? 'Date' : typeof key);

/** Text that orders as the integer does: its sign, its number of digits, then the digits. */
function orderedText(value: bigint): string {
  const { length } = (value < 0n ? -value : value).toString(16);
  const size = (value < 0n ? 2 ** 32 - 1 - length : 2 ** 32 + length).toString(16).padStart(9, '0');
  return (
    size +
    BigInt.asUintN(4 * length, value)
      .toString(16)
      .padStart(length, '0')
  );
}

async function bigintColumn(session: Session, keys: bigint[], descending: boolean): Promise<Column> {
  const values = new BigInt64Array(session.borrow(8 * keys.length), 0, keys.length);
  let fits = true;
  await session.inSlices(0, keys.length, (from, to) => {
    for (let i = from; i < to && fits; i++) {
      values[i] = keys[i]!;
      fits = values[i] === keys[i];
    }
  });
  if (fits) return NumberColumn.from(session, values, 'int', descending);
  const texts = new Array<string>(keys.length);
  await session.inSlices(0, keys.length, (from, to) => {
    for (let i = from; i < to; i++) texts[i] = orderedText(keys[i]!);
  });
  return new StringColumn(session, texts, descending);
}

/** Calls `keyAt` once for each index. `length` is at least 1. `label` names a key in errors. */
export async function readColumn(
  session: Session,
  length: number,
  keyAt: (index: number) => unknown,
  descending: boolean,
  label: (index: number) => string,
): Promise<Column> {
  const first = keyAt(0);
  const type = typeOf(first);
  if (!['number', 'bigint', 'Date', 'string'].includes(type)) {
    throw typeError(label(0), 'a number, bigint, Date or string', first);
  }
  const checkedKey = (index: number): unknown => {
    const key = index === 0 ? first : keyAt(index);
    if (typeOf(key) === type) return key;
    throw typeError(label(index), `a ${type}, as the first key is`, key);
  };

  if (type === 'number' || type === 'Date') {
    const values = new Float64Array(session.borrow(8 * length), 0, length);
    await session.inSlices(0, length, (from, to) => {
      for (let i = from; i < to; i++) {
        const key = checkedKey(i);
        values[i] = typeof key === 'number' ? key : (key as Date).getTime();
      }
    });
    return NumberColumn.from(session, values, 'float', descending);
  }
  const keys = new Array<unknown>(length);
  await session.inSlices(0, length, (from, to) => {
    for (let i = from; i < to; i++) keys[i] = checkedKey(i);
  });
  if (type === 'bigint') return bigintColumn(session, keys as bigint[], descending);
  return new StringColumn(session, keys as string[], descending);
}

export async function readTypedColumn(
  session: Session,
  keys: TypedArray,
  descending: boolean,
): Promise<Column> {
  const { bytes, type } = kindOf(keys, 'keys');
  const isBigint = bytes === 8 && type !== 'float';
  const { length } = keys;
  const buffer = session.borrow(8 * length); // Either kind of 64 bits holds its keys exactly.
  const values = isBigint ? new BigUint64Array(buffer, 0, length) : new Float64Array(buffer, 0, length);
  await session.inSlices(0, length, (from, to) => {
    if (keys.length !== length) throw new TypeError('keys must not be detached or resized during a sort');
    values.set(keys.subarray(from, to) as never, from);
  });
  return NumberColumn.from(session, values, isBigint ? type : 'float', descending);
}
