// Go's figures, where `go` is installed.
import { execFileSync, spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export function goVersion() {
  return spawnSync('go', ['env', 'GOVERSION'], { encoding: 'utf8' }).stdout?.trim().replace(/^go/, 'Go ');
}

export const inGo = (work) => () => {
  const program = fileURLToPath(new URL('channels.go', import.meta.url));
  return goVersion() ? Number(execFileSync('go', ['run', program, work])) : undefined;
};
