/** How every kind of pool thread begins: it sends its parent a control port, and does what is asked on that. */
import { node } from '../../node.js';
import { CONNECT, type Notice, type Request } from '../transport/messages.js';
import { EventLoop } from './event-loop.js';
import { Runner, type Program } from './runner.js';
import { noTasks, served } from './tasks.js';

export function connect(loadTasks: Program['loadTasks'], runOwn: Program['runOwn']): void {
  const { MessageChannel, parentPort } = node('worker_threads');
  const { port1: control, port2: poolsEnd } = new MessageChannel();
  const notify = (notice: Notice): void => control.postMessage(notice);
  const eventLoop = new EventLoop(control);
  let runner: Runner;

  async function onRequest(request: Request): Promise<void> {
    if (request.type === 'ping') {
      for (const id of request.abandoned) runner.release(id);
      notify({ type: 'pong', isBusy: request.asksIfBusy && (await eventLoop.isBusy()) });
    } else if (request.type === 'load') {
      await runner.load();
    } else {
      runner = new Runner(request, { loadTasks, runOwn, eventLoop, ring: () => notify({ type: 'ring' }) });
    }
  }

  served.value = noTasks();
  control.on('message', (request: Request) => void onRequest(request));
  control.on('messageerror', (error) => {
    throw error;
  });
  parentPort!.postMessage({ [CONNECT]: poolsEnd }, [poolsEnd]);
}
