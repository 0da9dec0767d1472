// Writes docs/reference from the doc comments. With --check, it only fails if those pages are out of date.
// Not with TypeDoc: its Markdown is six times as long, names private base classes, and rewrites signatures.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { renderPages } from './pages.js';

const FOLDER = 'docs/reference';

const { check } = parseArgs({ options: { check: { type: 'boolean' } } }).values;
const files = renderPages();
if (check) {
  const stored = existsSync(FOLDER) ? readdirSync(FOLDER) : [];
  for (const name of new Set([...files.keys(), ...stored])) {
    if (stored.includes(name) && readFileSync(join(FOLDER, name), 'utf8') === files.get(name)) continue;
    console.error(`${FOLDER}/${name} is out of date: run \`npm run docs\``);
    process.exitCode = 1;
  }
} else {
  rmSync(FOLDER, { recursive: true, force: true });
  mkdirSync(FOLDER);
  for (const [name, text] of files) writeFileSync(join(FOLDER, name), text);
}
