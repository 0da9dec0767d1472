/** The file that every pool thread runs. piscina calls `handle` with each request. */
import { isActive } from './pool/in-thread/activity.js';
import { Runner } from './pool/in-thread/runner.js';
import type { Request } from './pool/transport/messages.js';
import { runStep } from './sort/steps/on-thread.js';

let runner: Runner;

export function handle(request: Request): boolean | undefined {
  if (request.type === 'hello') return void (runner = new Runner(request, runStep));
  if (request.type === 'load') return void runner.load();
  for (const id of request.abandoned) runner.release(id);
  return isActive();
}
