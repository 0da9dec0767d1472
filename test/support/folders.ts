import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

export function temporaryFolder(onFinished = onTestFinished) {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-'));
  onFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}
