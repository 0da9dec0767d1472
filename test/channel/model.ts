// A plain reference model of channels, and a driver that plays the same operations on it and on real ones.
import { ChannelClosedError, PartialSendError, select } from 'millrace';

/** `cases` are [channel, 'send' | 'receive']. */
export type Op =
  | { kind: 'send' | 'receive' | 'close' | 'trySend' | 'tryReceive'; on: number }
  | { kind: 'sendMany' | 'receiveMany'; on: number; count: number }
  | { kind: 'select'; cases: [number, string][] }
  | { kind: 'abort'; which: number };

const valuesOf = (id: number, count = 1) => Array.from({ length: count }, (_, i) => 100 * id + i);

/** Gives each operation's outcome as text, then what each channel still buffers. */
export function predict(capacities: number[], ops: Op[]) {
  const channels = capacities.map((capacity) => ({ capacity, buffer: [], closed: false }));
  const outcomes = ops.map(() => 'pending');
  let waiting = [];

  const finish = (call, outcome, index?) => {
    outcomes[call.id] =
      call.kind === 'select' && outcome !== 'closed' && index !== undefined ? `${index}:${outcome}` : outcome;
    waiting = waiting.filter((other) => other !== call);
  };
  const caseIndex = (call, on, way) => call.cases.findIndex((each) => each[0] === on && each[1] === way);
  const firstWaiting = (on, way) => waiting.find((call) => caseIndex(call, on, way) >= 0);
  const refuse = (call) =>
    finish(call, call.kind === 'sendMany' ? `closed after ${call.count - call.values.length}` : 'closed');

  function takeFromSender(on) {
    const sender = firstWaiting(on, 'send');
    if (!sender) return [];
    const taken = sender.values.splice(0, 1);
    if (sender.values.length === 0) finish(sender, 'sent', caseIndex(sender, on, 'send'));
    return taken;
  }

  function attempt(call, [on, way], index) {
    const channel = channels[on];
    if (way === 'receive') {
      const got = [];
      while (got.length < call.count && channel.buffer.push(...takeFromSender(on)) > 0)
        got.push(channel.buffer.shift());
      if (got.length > 0 || channel.closed) finish(call, got.join() || 'done', index);
    } else if (channel.closed) {
      refuse(call);
    } else {
      for (let receiver; call.values.length > 0 && (receiver = firstWaiting(on, 'receive'));) {
        finish(receiver, call.values.splice(0, receiver.count).join(), caseIndex(receiver, on, 'receive'));
      }
      channel.buffer.push(...call.values.splice(0, channel.capacity - channel.buffer.length));
      if (call.values.length === 0) finish(call, 'sent', index);
    }
    return outcomes[call.id] !== 'pending';
  }

  ops.forEach((op, id) => {
    if (op.kind === 'abort') {
      const call = waiting[op.which % waiting.length];
      const sent = call?.kind === 'sendMany' ? call.count - call.values.length : 0;
      if (call) finish(call, sent > 0 ? `aborted after ${sent}` : 'aborted');
      outcomes[id] = `abort ${call?.id}`;
    } else if (op.kind === 'close') {
      outcomes[id] = String(!channels[op.on].closed);
      channels[op.on].closed = true;
      for (let call; (call = firstWaiting(op.on, 'receive'));)
        finish(call, 'done', caseIndex(call, op.on, 'receive'));
      for (let call; (call = firstWaiting(op.on, 'send'));) refuse(call);
    } else {
      const cases = op.cases ?? [[op.on, /send/i.test(op.kind) ? 'send' : 'receive']];
      const call = { id, kind: op.kind, cases, count: op.count ?? 1, values: valuesOf(id, op.count) };
      if (cases.some((each, index) => attempt(call, each, index))) return;
      if (op.kind.startsWith('try')) outcomes[id] = 'would wait';
      else waiting.push(call);
    }
  });
  return [...outcomes, ...channels.map(({ buffer }) => buffer.join())];
}

/** A real signal takes far longer to make than a whole script does to run. */
class LightSignal {
  aborted = false;
  reason = 'aborted';
  listener;
  addEventListener(_type, listener) {
    this.listener = listener;
  }
  removeEventListener() {
    this.listener = undefined;
  }
  abort() {
    this.aborted = true;
    this.listener?.();
  }
}

function describeError(error) {
  if (error instanceof PartialSendError) return `aborted after ${error.sent}`;
  if (!(error instanceof ChannelClosedError)) return String(error);
  return error.sent === undefined ? 'closed' : `closed after ${error.sent}`;
}

const describeReceived = (got) => (got === undefined ? 'would wait' : got.done ? 'done' : String(got.value));

/** Plays all of `ops` in one tick. After a flush, the function it gives reads the outcomes as `predict` has them. */
export function play(channels, ops: Op[], predicted: string[]) {
  const outcomes = ops.map(() => 'pending');
  const signals = ops.map(() => new LightSignal());
  ops.forEach((op, id) => {
    const channel = channels[op.on];
    const options = { signal: signals[id], biased: true };
    const [value] = valuesOf(id);
    const record = (promise, describe) =>
      promise.then(
        (result) => (outcomes[id] = describe(result)),
        (error) => (outcomes[id] = describeError(error)),
      );
    try {
      if (op.kind === 'send') record(channel.send(value, options), () => 'sent');
      if (op.kind === 'sendMany') record(channel.sendMany(valuesOf(id, op.count), options), () => 'sent');
      if (op.kind === 'receive') record(channel.next(options), describeReceived);
      if (op.kind === 'receiveMany')
        record(channel.receiveMany(op.count, options), (got) => got.join() || 'done');
      if (op.kind === 'trySend') outcomes[id] = channel.trySend(value) ? 'sent' : 'would wait';
      if (op.kind === 'tryReceive') outcomes[id] = describeReceived(channel.tryReceive());
      if (op.kind === 'close') outcomes[id] = String(channel.close());
      if (op.kind === 'abort')
        signals[Number((outcomes[id] = predicted[id]).slice('abort '.length))]?.abort();
      if (op.kind === 'select') {
        const cases = op.cases.map(([on, way]) =>
          way === 'send' ? channels[on].sending(value) : channels[on],
        );
        record(
          select(cases, options),
          (got) => `${got.case}:${op.cases[got.case][1] === 'send' ? 'sent' : describeReceived(got)}`,
        );
      }
    } catch (error) {
      outcomes[id] = describeError(error);
    }
  });
  return () => {
    const seen = outcomes.map((outcome, id) =>
      outcome !== 'pending' && signals[id].listener ? 'listener left' : outcome,
    );
    for (const channel of channels) channel.close();
    return [
      ...seen,
      ...channels.map((channel) =>
        Array.from({ length: channel.length }, () => channel.tryReceive().value).join(),
      ),
    ];
  };
}
