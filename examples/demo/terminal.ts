/** Shows a line of progress, on a terminal only. The empty string clears it. */
export function show(status: string): void {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${status}`);
}

/** Says how something that was open to doubt has been read. */
export function note(text: string): void {
  show('');
  console.error(`millrace: ${text}`);
}

export const quote = (text: string): string => JSON.stringify(text.slice(0, 40));
