// Go's figures, where `go` is installed.
import { execFileSync, spawnSync } from 'node:child_process';
import type { Contender } from './row.js';

export const inGo =
  (work: string): Contender =>
  () => {
    return spawnSync('go', ['version']).status === 0
      ? Number(execFileSync('go', ['run', 'bench/channels.go', work]))
      : undefined;
  };
