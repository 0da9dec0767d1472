import { RealTimeTimer } from '../../internal/time/real-time-timer.js';

export function pause(ms: number): Promise<void> {
  return new Promise((resolve) => {
    const timer = new RealTimeTimer(resolve);
    timer.set(ms);
    timer.keepProcessAlive(true);
  });
}

/** Resolves when `work` does, or after `ms`. */
export async function within(ms: number, work: unknown): Promise<void> {
  let timer: RealTimeTimer | undefined;
  await Promise.race([work, new Promise<void>((resolve) => (timer = new RealTimeTimer(resolve)).set(ms))]);
  timer?.clear();
}
