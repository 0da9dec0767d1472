/** Whether this thread has timers or I/O under way. A wait on a shared object counts, as it sets a timer. */
export const isActive = (): boolean =>
  process.getActiveResourcesInfo().some((kind) => kind !== 'MessagePort');
