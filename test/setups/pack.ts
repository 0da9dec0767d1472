// Packs the library once, for every set-up to install.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export default function setup({ provide }) {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-'));
  // From a copy with no scripts, because packing would rebuild dist/. from-source.test.ts packs in the usual way.
  const { scripts: _, ...manifest } = JSON.parse(readFileSync('package.json', 'utf8'));
  for (const name of [...manifest.files, 'README.md', 'LICENSE'])
    cpSync(name, join(folder, 'package', name), { recursive: true });
  writeFileSync(join(folder, 'package/package.json'), JSON.stringify(manifest));
  const tarball = execFileSync('npm', ['pack', '--silent', './package'], { cwd: folder, encoding: 'utf8' });
  provide('folder', folder);
  provide('tarball', join(folder, tarball.trim()));
  return () => rm(folder, { recursive: true, force: true });
}
