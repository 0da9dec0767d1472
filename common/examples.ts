import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export interface Example {
  /** Its source, from the project's root. */
  path: string;
  /** The same, compiled. */
  built: string;
  output: string;
}

/** What a program says it prints, in comment lines after `// Output:`. */
export function statedOutput(code: string): string | undefined {
  return code.split('// Output:\n')[1]?.replace(/^\/\/ ?/gm, '');
}

/** Every example that states its output. */
export function listExamples(): Example[] {
  return readdirSync('examples', { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.ts'))
    .flatMap((name) => {
      const path = join('examples', name);
      const output = statedOutput(readFileSync(path, 'utf8'));
      return output === undefined ? [] : { path, built: join('build', path.replace(/ts$/, 'js')), output };
    });
}
