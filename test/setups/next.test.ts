// Next.js's standalone output, built and served for real.
import { spawn } from 'node:child_process';
import { renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, onTestFinished, test, vi } from 'vitest';
import { freePort } from '../support/ports.js';
import { newProject, SERVED, SERVED_TASKS, servedJob } from './project.js';

test('a route runs tasks through worker and serve', async () => {
  const project = await newProject('next', 'module', ['next@16', 'react', 'react-dom']);
  project.write({
    'next.config.js': "export default { output: 'standalone' };",
    'app/job/tasks.js': SERVED_TASKS,
    'app/job/route.js': `${servedJob('node:worker_threads')} export const GET = async () => new Response(await job());`,
  });
  const built = await project.succeed('env', 'NEXT_TELEMETRY_DISABLED=1', 'next', 'build');
  expect(built.stdout + built.stderr).not.toMatch(/warning/i);
  const cwd = join(inject('folder'), 'deployed-next');
  renameSync(join(project.cwd, '.next/standalone'), cwd);
  rmSync(project.cwd, { recursive: true });

  const env = { ...process.env, HOSTNAME: '127.0.0.1', PORT: `${await freePort()}` };
  const server = spawn(process.execPath, ['server.js'], { cwd, env, stdio: ['ignore', 'ignore', 'inherit'] });
  onTestFinished(() => void server.kill());
  const response = await vi.waitFor(() => fetch(`http://127.0.0.1:${env.PORT}/job`), 60_000);
  expect(await response.text()).toBe(SERVED);
});
