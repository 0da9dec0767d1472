import { Trace, validHeaders } from '../../internal/tracing.js';
import { sendTracer, type RedisSendEvent } from '../events.js';
import type { Send } from './send.js';

/**
 * The trace of one send. Its constructor publishes the start, and adds to the send the headers that subscribers
 * wrote.
 */
export class SendTrace extends Trace<RedisSendEvent> {
  constructor(
    channelName: string,
    private readonly send: Send,
  ) {
    const { outgoing } = send;
    const count = outgoing.kind === 'sendMany' ? outgoing.items.length : undefined;
    super(sendTracer, { name: channelName, count, headers: {} });
    this.start();
    const trace = validHeaders(this.event.headers);
    if (trace !== undefined) outgoing.headers = { ...outgoing.headers, trace };
  }

  protected override publishOutcome(): void {
    this.event.sent = this.send.done;
    super.publishOutcome();
  }
}
