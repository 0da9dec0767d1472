export const identity = (value) => value;
export const wrap = (value) => ({ value });
