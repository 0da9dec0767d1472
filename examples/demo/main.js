// npm start            shows the library at work
// npm start -- FILE    sorts the numbers in FILE, or in standard input if FILE is -
import { sortFile } from './sort-file.js';
import { showcase } from './showcase.js';

const args = process.argv.slice(2);
const USAGE =
  'usage: npm start [-- FILE]\nSorts the numbers in FILE, one a line, to standard output. FILE may be - for standard input.';

try {
  if (args.includes('--help') || args.includes('-h')) console.log(USAGE);
  else if (args.length > 1) throw new Error(`expected one file, received ${args.length}\n${USAGE}`);
  else await (args.length === 0 ? showcase() : sortFile(args[0]));
} catch (error) {
  // A reader such as `head` may leave early.
  if (error.code !== 'EPIPE') {
    console.error(`millrace: ${error.message}`);
    process.exitCode = 1;
  }
}
