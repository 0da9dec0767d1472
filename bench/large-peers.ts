// Peers that are too large for `npm ci`. They are installed under build/ when a row first needs them.
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as millrace from 'millrace';
import { installRelease, installTool } from '../common/install-tool.js';

const platform = `${process.platform}-${process.arch}${{ linux: '-gnu', win32: '-msvc' }[process.platform as string] ?? ''}`;

const PACKAGES = {
  // polars' own package names its binary only for newer versions of Node.
  tables: ['@duckdb/node-api', 'nodejs-polars@0.26', `nodejs-polars-${platform}@0.26`],
  queues: ['bullmq@6', 'ioredis@6'],
};

export const install = (group: keyof typeof PACKAGES): void =>
  void installTool(group, PACKAGES[group], ['--force']);

export const load = <Module>(group: keyof typeof PACKAGES, name: string): Module =>
  createRequire(resolve('build/tools', group, 'index.js'))(name) as Module;

export const LAST_RELEASE = 'ebb1d3b';

/** The commits of all releases. A contender with one of these names runs only with `--releases`. */
export const RELEASES = ['55d553d', '2bfe05e', LAST_RELEASE];

export type Library = Pick<typeof millrace, 'parallelSort' | 'parallelArgsort'>;

export const loadRelease = <Entry = typeof millrace>(commit: string, entry = 'index'): Promise<Entry> =>
  import(pathToFileURL(resolve(installRelease(commit), `dist/${entry}.js`)).href) as Promise<Entry>;
