// Large tools are installed on demand, outside node_modules, where `node` would shadow the real one.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** Fills a folder of its own under build/, unless that is done, and returns its path. */
function installOnce(name: string, install: (folder: string) => void): string {
  const folder = resolve('build/tools', name);
  const stamp = join(folder, 'installed');
  if (!existsSync(stamp)) {
    rmSync(folder, { recursive: true, force: true });
    install(folder);
    writeFileSync(stamp, '');
  }
  return folder;
}

/** Installs npm packages, and returns their node_modules. */
export function installTool(name: string, specs: string[], flags: string[] = []): string {
  const installed = installOnce(name, (folder) => {
    mkdirSync(folder, { recursive: true });
    writeFileSync(
      join(folder, 'package.json'),
      JSON.stringify({ allowScripts: { node: true, bun: true, deno: true } }),
    );
    execFileSync('npm', ['install', '--silent', '--no-audit', '--no-fund', ...flags, ...specs], {
      cwd: folder,
      stdio: ['ignore', 2, 2],
    });
  });
  return join(installed, 'node_modules');
}

/** Builds a release from the git history, and returns its folder. */
export function installRelease(commit: string): string {
  return installOnce(`release-${commit}`, (folder) => {
    mkdirSync(folder, { recursive: true });
    execFileSync('tar', ['-x', '-C', folder], {
      input: execFileSync('git', ['archive', commit], { maxBuffer: 1e8 }),
    });
    execFileSync('npm', ['ci', '--silent', '--no-audit', '--no-fund'], {
      cwd: folder,
      stdio: ['ignore', 2, 2],
    });
  });
}

function installNodeFromCondaForge(version: string): string {
  const installed = installOnce(`nodejs-${version}`, (folder) => {
    const source = ['--override-channels', '--channel', 'conda-forge', `nodejs=${version}`];
    execFileSync('micromamba', ['create', '--yes', '--quiet', '--prefix', folder, ...source], {
      stdio: ['ignore', 2, 2],
    });
  });
  return join(installed, 'bin/node');
}

const hasMicromamba = (): boolean => spawnSync('micromamba', ['--version']).status === 0;

/**
 * The path of a runtime, such as `bun` or `node@24`. Bun and Deno are on npm from their makers.
 * Node is there from a third party, so conda-forge's build comes first.
 */
export function installRuntime(spec: string): string {
  const [name, version] = spec.split('@') as [string, string?];
  if (name === 'node' && version && hasMicromamba()) return installNodeFromCondaForge(version);
  return join(installTool(spec, [spec]), '.bin', name);
}
