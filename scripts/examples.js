import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** What a program says it prints, in comment lines after `// Output:`. */
export function statedOutput(code) {
  return code.split('// Output:\n')[1]?.replace(/^\/\/ ?/gm, '');
}

/** Every example that states its output, as `{ path, output }`. Paths are from the project's root. */
export function listExamples() {
  return readdirSync('examples', { recursive: true })
    .filter((name) => name.endsWith('.js'))
    .map((name) => join('examples', name))
    .map((path) => ({ path, output: statedOutput(readFileSync(path, 'utf8')) }))
    .filter(({ output }) => output !== undefined);
}
