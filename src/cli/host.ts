/**
 * Node's built-in modules. An `import` of one also loads everything that it would otherwise load lazily, which
 * slows the command's start.
 */
export const fs = process.getBuiltinModule('fs');
export const path = process.getBuiltinModule('path');
export const util = process.getBuiltinModule('util');
export const { isUtf8 } = process.getBuiltinModule('buffer');

/** The machine's memory, or the container's limit if that is less. */
export const MEMORY = Math.min(
  process.getBuiltinModule('os').totalmem(),
  process.constrainedMemory() || Infinity,
);

/**
 * Resolves a path that the user gave. `npm start` runs in the project's folder, but records the folder that the
 * user was in.
 */
export const pathOf = (file: string): string =>
  path.resolve((process.env.npm_lifecycle_event === 'start' && process.env.INIT_CWD) || '.', file);

export const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

/** Waits a moment for a non-blocking pipe that is empty or full. */
export const waitForPipe = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, 1));
