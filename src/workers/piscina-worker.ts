/** The program of a thread that piscina owns. piscina loads this file, and then calls `handle` once. */
import { MessagePort, parentPort } from 'node:worker_threads';
import { connect } from './pool/in-thread/connect.js';
import { moduleLoader } from './pool/in-thread/load-tasks.js';
import { runStep } from './sort/steps/on-thread.js';

/**
 * piscina's two ports would keep the event loop from ever being empty, which is how the thread knows that a call
 * cannot finish. piscina has no way to ask for its own port, so we note the one that it starts to listen on.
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
