// Large tools are installed on demand, outside node_modules, where `node` would shadow the real one.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** Installs packages in a folder of their own under build/, once, and gives its node_modules. */
export function installTool(name: string, specs: string[], flags: string[] = []): string {
  const folder = resolve('build/tools', name);
  const stamp = join(folder, 'installed');
  if (!existsSync(stamp)) {
    mkdirSync(folder, { recursive: true });
    writeFileSync(
      join(folder, 'package.json'),
      JSON.stringify({ allowScripts: { node: true, bun: true, deno: true } }),
    );
    execFileSync('npm', ['install', '--silent', '--no-audit', '--no-fund', ...flags, ...specs], {
      cwd: folder,
      stdio: ['ignore', 2, 2],
    });
    writeFileSync(stamp, '');
  }
  return join(folder, 'node_modules');
}

/** The path of a runtime that an npm package provides, such as `node@24`. */
export const installRuntime = (spec: string): string =>
  join(installTool(spec, [spec]), '.bin', spec.split('@')[0]!);
