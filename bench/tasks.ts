export const identity = <T>(value: T): T => value;
export const lengthOf = (value: ArrayLike<unknown>): number => value.length;
