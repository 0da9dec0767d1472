/** The entry point of a thread that piscina owns. piscina loads this file, and then calls `handle` once. */
import { MessagePort, parentPort } from 'node:worker_threads';
import { connect } from './pool/in-thread/connect.js';
import { moduleLoader } from './pool/in-thread/load-tasks.js';
import { runStep } from './sort/steps/on-thread.js';

/**
 * The thread detects that a call can never finish by its event loop becoming empty, which piscina's two ports would
 * prevent. piscina does not expose its own port, so this records the port that piscina calls `ref` on.
 */
const ports = [parentPort!];
const { ref } = MessagePort.prototype;
MessagePort.prototype.ref = function (this: MessagePort) {
  ports.push(this);
  return ref.call(this);
};

export function handle(): void {
  MessagePort.prototype.ref = ref;
  for (const port of ports) port.unref();
  connect(
    moduleLoader((url) => import(url), false),
    runStep,
  );
}
