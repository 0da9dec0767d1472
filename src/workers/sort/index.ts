export type { ArrowVector } from './keys/arrow.js';
export type { Float16ArrayIfDeclared, Sortable, TypedArray } from './kinds.js';
export { parallelSort } from './parallel-sort.js';
export { parallelQuantiles } from './quantiles.js';
export { sharedArray } from './shared-array.js';
export { parallelArgsort, parallelSortBy } from './sort-by.js';
export type {
  KeyOrder,
  SortByOptions,
  SortColumn,
  SortKey,
  SortKeys,
  TableColumn,
} from './sort-by-options.js';
export type { ParallelOptions, SortOptions } from './sort-call.js';
export { sortSync } from './sort-sync.js';
