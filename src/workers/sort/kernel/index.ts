export { countBuckets, fillBuckets, planBuckets } from './buckets';
export { decode, encode, setOrder } from './keys';
export { mergeBlock, takeShare } from './merge';
export { partition, sampleMedian } from './partition';
export { reverse, trends } from './presorted';
export { setSpare, sortKeys } from './sort';
