// The two ways of using the repository itself, in each of which npm installs the tools and builds the library.
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, expect, inject, test } from 'vitest';
import { root } from '../support/helpers.js';
import { checkBothWays, inFolder, newProject } from './project.js';

const clone = inFolder(join(inject('folder'), 'clone'));

beforeAll(async () => {
  const { stdout } = await inFolder(root).succeed(
    'git',
    'ls-files',
    '-z',
    '--cached',
    '--others',
    '--exclude-standard',
  );
  for (const name of stdout.split('\0'))
    if (name && existsSync(join(root, name))) cpSync(join(root, name), join(clone.cwd, name));
  await clone.succeed('git', 'init');
  await clone.succeed('git', 'add', '.');
  await clone.succeed(
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.com',
    '-c',
    'commit.gpgsign=false',
    'commit',
    '-m',
    'test',
  );
});

test('it installs from a git URL', async () => {
  await checkBothWays(await newProject('from git', 'module', [], `git+${pathToFileURL(clone.cwd)}`));
});

test('npm start works as the only command in a bare clone, on a file where it was run', async () => {
  const app = inFolder(join(inject('folder'), 'my files #1'));
  app.write({ 'my numbers.txt': '10\n9\n' });
  expect(
    (await app.succeed('npm', '--prefix', clone.cwd, 'start', '--silent', '--', 'my numbers.txt')).stdout,
  ).toBe('9\n10\n');
});
