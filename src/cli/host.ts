/** Node's modules. An `import` of one also loads everything that it would load lazily, which slows the command's start. */
export const fs = process.getBuiltinModule('fs');
export const path = process.getBuiltinModule('path');
export const util = process.getBuiltinModule('util');
export const { isUtf8 } = process.getBuiltinModule('buffer');

/** What the machine has, or the container if that is less. */
export const MEMORY = Math.min(
  process.getBuiltinModule('os').totalmem(),
  process.constrainedMemory() || Infinity,
);

/** Where a file that the user named is. `npm start` runs in the project's folder, and records where the user was. */
export const pathOf = (file: string): string =>
  path.resolve((process.env.npm_lifecycle_event === 'start' && process.env.INIT_CWD) || '.', file);

export const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

/** Waits a moment for a pipe that is set not to block, and is empty or full. */
export const waitForPipe = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, 1));
