/** The file that every pool thread runs. piscina calls `handle` with each request. */
import { sendOutputAtOnce } from './pool/in-thread/output.js';
import { Runner } from './pool/in-thread/runner.js';
import type { Request } from './pool/transport/messages.js';
import { runStep } from './sort/steps/run-step.js';

let runner: Runner;

export function handle(request: Request): boolean | undefined {
  if (request.type === 'ping') return process.getActiveResourcesInfo().some((kind) => kind !== 'MessagePort');
  if (request.type === 'call') return void runner.accept(request);
  sendOutputAtOnce();
  runner = new Runner(request, runStep);
  return undefined;
}
