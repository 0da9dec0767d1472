import { fs } from './host.js';

/** Reading `process.stderr` creates its stream, which is slow, so a file or a pipe is ruled out first. */
const isTerminal = fs.fstatSync(2).isCharacterDevice() && process.stderr.isTTY;

/** Shows a line of progress, on a terminal only. The empty string clears it. */
export function show(status: string): void {
  if (isTerminal) process.stderr.write(`\r\x1b[K${status}`);
}

/** Like `show`, while the result is being written. It does nothing if the two would mix on one terminal. */
export function showWhileWriting(status: string): void {
  if (isTerminal && !process.stdout.isTTY) show(status);
}

/** Tells the user how something ambiguous has been read. */
export function note(text: string): void {
  show('');
  console.error(`millrace: ${text}`);
}

export const quote = (text: string): string => JSON.stringify(text.slice(0, 40));
