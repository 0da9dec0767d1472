// Takes in the lines that the soak's tasks print, in place of showing them.

export const printed = { lines: 0, done: new Set<number>() };

const write = process.stdout.write.bind(process.stdout) as (...args: unknown[]) => boolean;

process.stdout.write = (chunk: unknown, ...rest: unknown[]): boolean => {
  const [line, id] = /^task: (?:done (\d+))?/.exec(String(chunk)) ?? [];
  if (line === undefined) return write(chunk, ...rest);
  printed.lines++;
  if (id !== undefined) printed.done.add(Number(id));
  return true;
};
