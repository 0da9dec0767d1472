import { fs } from './host.js';

/** Asking `process.stderr` makes its stream, which takes a while, so a file or a pipe is told apart first. */
const isTerminal = fs.fstatSync(2).isCharacterDevice() && process.stderr.isTTY;

/** Shows a line of progress, on a terminal only. The empty string clears it. */
export function show(status: string): void {
  if (isTerminal) process.stderr.write(`\r\x1b[K${status}`);
}

/** As `show`, while the result is written, which it must not mix with on one terminal. */
export function showWhileWriting(status: string): void {
  if (isTerminal && !process.stdout.isTTY) show(status);
}

/** Says how something that was open to doubt has been read. */
export function note(text: string): void {
  show('');
  console.error(`millrace: ${text}`);
}

export const quote = (text: string): string => JSON.stringify(text.slice(0, 40));
