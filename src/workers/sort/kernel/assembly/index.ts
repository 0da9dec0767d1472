export { countBuckets, fillBuckets, planBuckets } from './buckets';
export { decode, encode, setOrder } from './keys';
export { mergeBlock, takeShare } from './merge';
export { reverse, trends } from './presorted';
export { setSpare, sortKeys } from './sort';
