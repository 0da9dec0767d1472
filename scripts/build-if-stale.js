// Builds unless dist/ is newer than its sources. It prints nothing, so `npm start -- FILE` can be piped.
import { execSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const changed = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const within = (folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name));

const sources = [...within('src'), ...within('assembly'), 'tsup.config.ts', 'scripts/compile-kernel.js'];
if (Math.max(...sources.map(changed)) > changed('dist/index.d.ts')) {
  execSync('npm run --silent prepare', { stdio: ['ignore', process.stderr, process.stderr] });
}
