/** Reads the text of V8's stack traces, whatever characters the names of folders and functions contain. */

export interface Frame {
  /** The line of the trace. */
  readonly text: string;
  /** A path, a URL or one of Node's own modules. It is `''` for native code. */
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/**
 * A frame is `at LOCATION` or `at NAME (LOCATION)`. Only the second form ends with a parenthesis. Both the name and the
 * location may contain ` (`, so the one that is followed by the start of a path or a URL is tried first.
 */
const FORMS = [
  /^\s+at (?:async )?(.+):(\d+):(\d+)$/,
  / \(((?:[/\\]|[\w+-]+:).*):(\d+):(\d+)\)$/,
  / \((.+):(\d+):(\d+)\)$/,
];

function parseFrame(text: string): Frame {
  const [, file = '', line, column] = FORMS.map((form) => form.exec(text)).find(Boolean) ?? [];
  return { text, file, line: Number(line), column: Number(column) };
}

export function framesOf({ stack }: { stack?: unknown }): Frame[] {
  const lines = typeof stack === 'string' ? stack.split('\n') : [];
  return lines.filter((line) => /^\s+at /.test(line)).map(parseFrame);
}

/** The folder of a frame's file, including the trailing separator. */
export const folderOf = (frame: Frame | undefined): string | undefined =>
  /^.*[/\\]/.exec(frame?.file ?? '')?.[0];

export const isNodeInternal = ({ file }: Frame): boolean => file.startsWith('node:');

/** The caller's frames, without the library's own. `site` must have been created by the library. */
export function callSite(site: Error): string {
  const frames = framesOf(site);
  const library = folderOf(frames[0]);
  const outside = frames.filter((frame) => library === undefined || folderOf(frame) !== library);
  // In a bundle, the caller shares the library's folder. The first two frames are always the library's.
  return (outside.every(isNodeInternal) ? frames.slice(2) : outside).map(({ text }) => text).join('\n');
}
