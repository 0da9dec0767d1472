#!/usr/bin/env node
/** The command `millrace-sort`, which sorts a CSV or TSV table, or a list of numbers. */
import { parseFlags, USAGE } from './flags.js';
import { fs, pathOf } from './host.js';
import { writeOutput } from './output.js';
import { sortBytes } from './sort-bytes.js';
import { readBytes } from './table/read-bytes.js';
import { note, show } from './terminal.js';

function version(): string {
  const manifest = fs.readFileSync(new URL('../package.json', import.meta.url), 'utf8');
  return (JSON.parse(manifest) as { version: string }).version;
}

/** Returns an error handler that rethrows, with `subject` before the message. */
const about =
  (subject: string) =>
  (cause: Error): never => {
    throw new Error(`${subject}: ${cause.message}`, { cause });
  };

const print = (text: string): Promise<void> => writeOutput(undefined, [Buffer.from(`${text}\n`)]);

async function run(args: string[]): Promise<void> {
  const flags = parseFlags(args);
  if (flags.help) return print(USAGE);
  if (flags.version) return print(version());
  const { files, output = '-' } = flags;
  if (files.length > 1 || (files.length === 0 && process.stdin.isTTY))
    throw new Error(`expected one file, received ${files.length}\n${USAGE}`);

  const [file = '-'] = files;
  // Nothing is written unless the whole file is valid.
  const chunks = await readBytes(file === '-' ? undefined : pathOf(file), flags.encoding)
    .then((bytes) => sortBytes(bytes, flags))
    .catch(about(file === '-' ? 'standard input' : file));
  await writeOutput(output === '-' ? undefined : pathOf(output), chunks).catch(
    about(output === '-' ? 'cannot write' : `cannot write ${output}`),
  );
  show('');
}

try {
  await run(process.argv.slice(2));
} catch (error) {
  note((error as Error).message);
  process.exitCode = 1;
}
