export type { WaitOptions } from '../internal/cancel.js';
export { QueueFullError, TimeoutError } from '../internal/errors.js';
export type { TracedEvent } from '../internal/tracing.js';
export type { WaitEvent } from '../internal/wait-events.js';
export { Broadcast, type BroadcastOptions } from './broadcast.js';
export type { Overflow } from './channel-core.js';
export { Channel, type ChannelOptions } from './channel.js';
export { reportDeadlocks } from './diagnostics/deadlock.js';
export { trackWaits, type BlockedWait, type WaitTracker } from './diagnostics/track-waits.js';
export { ChannelClosedError, PartialSendError } from './errors.js';
export { batch, type BatchOptions } from './pipelines/batch.js';
export { collect, type CollectOptions } from './pipelines/collect.js';
export {
  mapConcurrent,
  type ItemOptions,
  type KeyOptions,
  type MapOptions,
} from './pipelines/map-concurrent.js';
export { skip } from './pipelines/mapper.js';
export { merge, type ValueOf } from './pipelines/merge.js';
export type { AnyIterable, StageOptions, StageSource } from './pipelines/stage.js';
export { tee } from './pipelines/tee.js';
export type { SelectCase, SelectCases, Selected } from './select-types.js';
export { select, trySelect, type SelectOptions } from './select.js';
export { toReadableStream, toWritableStream } from './streams.js';
export type { SubscribeOptions } from './subscription.js';
export { after, sleep, Ticker, Timer } from './timers.js';
export type {
  BlockedCalls,
  ReceiveCase,
  Received,
  Receiver,
  SendCase,
  Sender,
  TimeReceiver,
} from './types.js';
