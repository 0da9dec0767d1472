/**
 * How every kind of pool thread starts: it sends its parent a control port, and then handles the requests on that
 * port.
 */
import { node } from '../../node.js';
import { CONNECT, type ControlNotice, type ControlRequest } from '../transport/messages.js';
import { EventLoop } from './event-loop.js';
import { Runner, type Program } from './runner.js';
import { noTasks, served } from './tasks.js';

export function connect(loadTasks: Program['loadTasks'], runOwn: Program['runOwn']): void {
  const { MessageChannel, parentPort } = node('worker_threads');
  const { port1: control, port2: poolsEnd } = new MessageChannel();
  const notify = (notice: ControlNotice): void => control.postMessage(notice);
  const eventLoop = new EventLoop(control);
  let runner: Runner;

  async function onRequest(request: ControlRequest): Promise<void> {
    if (request.type === 'ping') {
      for (const id of request.abandoned) runner.release(id);
      notify({ type: 'pong', isBusy: request.asksIfBusy && (await eventLoop.isBusy()) });
    } else if (request.type === 'load') {
      await runner.load();
    } else {
      runner = new Runner(request, {
        loadTasks,
        runOwn,
        eventLoop,
        notifyPool: () => notify({ type: 'mail' }),
      });
    }
  }

  served.value = noTasks();
  control.on('message', (request: ControlRequest) => void onRequest(request));
  control.on('messageerror', (error) => {
    throw error;
  });
  parentPort!.postMessage({ [CONNECT]: poolsEnd }, [poolsEnd]);
}
