import { node } from '../node.js';

type ReadFile = (path: string) => string;

function readOrEmpty(path: string): string {
  try {
    return node('fs').readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

/** How many CPUs the process's cgroup and its ancestors allow, under cgroup v1 or v2. */
export function cpuQuota(read: ReadFile = readOrEmpty): number {
  const groups = [...read('/proc/self/cgroup').matchAll(/^\d+:(?:|(?:.*,)?cpu(?:,.*)?):(.*)$/gm)];
  const folders = new Set(['']);
  for (let [, path = ''] of groups) {
    for (; path.length > 1; path = path.slice(0, path.lastIndexOf('/'))) folders.add(path);
  }
  const limits = [...folders].flatMap((folder) => [
    read(`/sys/fs/cgroup${folder}/cpu.max`).split(' '),
    ...['cpu', 'cpu,cpuacct'].map((mount) =>
      ['quota', 'period'].map((part) => read(`/sys/fs/cgroup/${mount}${folder}/cpu.cfs_${part}_us`)),
    ),
  ]);
  // "No limit" is written as `max` in v2, and as -1 in v1.
  return Math.min(
    ...limits.map(([quota, period]) => Math.ceil(+quota! / +period!)).filter((cpus) => cpus > 0),
  );
}

/** Node 20 ignores a container's CPU quota, and threads beyond it only get throttled. */
export function usableCpus(): number {
  return Math.min(node('os').availableParallelism(), cpuQuota());
}
