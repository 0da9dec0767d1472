/** Writes the result to standard output, or to a file that is replaced atomically. */
import type { Stats } from 'node:fs';
import { codeOf, fs, path, util, waitForPipe } from './host.js';

const STDOUT = 1;
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** The same limit as Linux has. */
const MAX_LINKS = 40;

const write = util.promisify(fs.write);

async function writeWhole(fd: number, chunk: Buffer): Promise<void> {
  for (let at = 0; at < chunk.length;) {
    try {
      at += (await write(fd, chunk, at, chunk.length - at, null)).bytesWritten;
    } catch (error) {
      if (codeOf(error) !== 'EAGAIN') throw error;
      await waitForPipe();
    }
  }
}

/** Each chunk is prepared while the previous one is being written. */
async function writeChunks(fd: number, chunks: Iterable<Buffer>): Promise<void> {
  let writing: Promise<void> | undefined;
  for (const chunk of chunks) {
    await writing;
    writing = writeWhole(fd, chunk);
  }
  await writing;
}

/** Uses Node's own stream, which alone can show text correctly in a Windows console. */
async function writeToTerminal(chunks: Iterable<Buffer>): Promise<void> {
  for (const chunk of chunks) await new Promise((written) => process.stdout.write(chunk, written));
}

/** The file that a path leads to, which need not exist. */
function followLinks(file: string): string {
  for (let i = 0; i < MAX_LINKS && fs.lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink(); i++)
    file = path.resolve(fs.realpathSync(path.dirname(file)), fs.readlinkSync(file));
  return file;
}

function keepAccess(fd: number, { uid, gid, mode }: Stats): void {
  for (const owner of [uid, -1]) {
    try {
      fs.fchownSync(fd, owner, gid);
      break;
    } catch {
      // Only root can change a file's owner, and other users can set only one of their own groups.
    }
  }
  fs.fchmodSync(fd, mode & 0o777);
}

/** Writes a temporary file beside `file`, and renames it. A failure or a signal removes it instead. */
async function replaceFile(file: string, old: Stats | undefined, chunks: Iterable<Buffer>): Promise<void> {
  if (old) fs.accessSync(file, fs.constants.W_OK); // A rename would not check the file's own permissions.
  const temporary = path.join(path.dirname(file), `.millrace-sort-${process.pid}-${Date.now()}.tmp`);
  const cleanUp = (): void => {
    fs.rmSync(temporary, { force: true });
    for (const signal of SIGNALS) process.off(signal, onSignal);
  };
  const onSignal = (signal: NodeJS.Signals): void => {
    cleanUp();
    process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.on(signal, onSignal);
  try {
    const fd = fs.openSync(temporary, 'wx', old ? 0o600 : 0o666);
    try {
      await writeChunks(fd, chunks);
      if (old) keepAccess(fd, old);
      await util.promisify(fs.fsync)(fd);
    } finally {
      fs.closeSync(fd);
    }
    fs.renameSync(temporary, file);
  } finally {
    cleanUp();
  }
}

async function writeFile(file: string, chunks: Iterable<Buffer>): Promise<void> {
  const old = fs.statSync(file, { throwIfNoEntry: false });
  if (old === undefined || old.isFile()) return replaceFile(followLinks(file), old, chunks);
  // A device or a pipe cannot be replaced.
  const fd = fs.openSync(file, 'w');
  await writeChunks(fd, chunks).finally(() => fs.closeSync(fd));
}

/** @param chunks Each chunk must stay unchanged until the one after the next is requested. */
export async function writeOutput(file: string | undefined, chunks: Iterable<Buffer>): Promise<void> {
  try {
    if (file !== undefined) await writeFile(file, chunks);
    else if (fs.fstatSync(STDOUT).isCharacterDevice() && process.stdout.isTTY) await writeToTerminal(chunks);
    else await writeChunks(STDOUT, chunks);
  } catch (error) {
    // A reader such as `head` may leave early.
    if (!['EPIPE', 'EOF', 'ECONNRESET'].includes(codeOf(error)!)) throw error;
  }
}
