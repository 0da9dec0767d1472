import fc from 'fast-check';
import { afterEach, vi } from 'vitest';

fc.configureGlobal({ seed: 1978 });

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});
