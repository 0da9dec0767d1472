/** Merges one equal share of the output from all the runs, straight into the data. It only reads the runs. */
import { copyBytes } from '../../bytes.js';
import {
  BLOCK,
  BLOCK_BYTES,
  MERGE_BYTES,
  OTHER_BLOCK,
  partOf,
  partOffset,
  RUN_FIELDS,
  RUNS,
  type Part,
  type Sort,
  type StepWork,
} from './layout.js';

function writeValues({ sort, kernel, scratch }: Part, address: number, at: number, bytes: number): void {
  kernel.decode(address, address + bytes);
  copyBytes(scratch, address, sort.data, at, bytes);
}

export function* mergeRuns(sort: Sort, index: number): StepWork {
  const { parts } = sort;
  if (parts === 1) return yield* copyRuns(sort);
  const part = partOf(sort, index);
  const { kernel, workspace, keys, start, end } = part;
  const runs = new Uint32Array(sort.memory.buffer, workspace + RUNS, RUN_FIELDS * parts);
  for (let run = 0; run < parts; run++) {
    runs[RUN_FIELDS * run] = keys + partOffset(sort, run);
    runs[RUN_FIELDS * run + 1] = keys + partOffset(sort, run + 1);
  }
  kernel.takeShare(workspace + RUNS, parts, start, end);
  for (let at = start; at < end;) {
    const bytes = kernel.mergeBlock(
      workspace + RUNS,
      parts,
      MERGE_BYTES,
      workspace + BLOCK,
      workspace + OTHER_BLOCK,
    );
    writeValues(part, workspace + BLOCK, at, bytes);
    at += bytes;
    yield (at - start) / (end - start);
  }
}

/**
 * Writes all the runs back unmerged. With one run that is the whole job, and after a failed merge it restores the
 * elements.
 */
export function* copyRuns(sort: Sort): StepWork {
  const part = partOf(sort, 0);
  const end = partOffset(sort, sort.parts);
  for (let at = 0; at < end; at += BLOCK_BYTES) {
    const bytes = Math.min(BLOCK_BYTES, end - at);
    copyBytes(part.scratch, part.keys + at, part.scratch, part.workspace + BLOCK, bytes);
    writeValues(part, part.workspace + BLOCK, at, bytes);
    yield at / end;
  }
}
