import { UpkeepTimer } from '../../internal/upkeep-timer.js';

export function pause(ms: number): Promise<void> {
  return new Promise((resolve) => {
    const timer = new UpkeepTimer(resolve);
    timer.set(ms);
    timer.hold(true);
  });
}

/** Resolves when `work` does, or after `ms`. */
export async function within(ms: number, work: unknown): Promise<void> {
  let timer: UpkeepTimer | undefined;
  await Promise.race([work, new Promise<void>((resolve) => (timer = new UpkeepTimer(resolve)).set(ms))]);
  timer?.clear();
}
