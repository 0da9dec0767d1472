const LINE_END = /\r\n|[\n\r\u0085\u2028\u2029]/;

/** By byte-order mark, or else by where the zero byte of a UTF-16 digit falls. */
function encodingOf([first, second]) {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}

async function* decode(chunks) {
  let head = Buffer.alloc(0);
  let decoder;
  for await (let chunk of chunks) {
    if (decoder === undefined) {
      chunk = head = Buffer.concat([head, chunk]);
      if (head.length < 2) continue;
      decoder = new TextDecoder(encodingOf(head));
    }
    yield decoder.decode(chunk, { stream: true });
  }
  yield decoder?.decode() ?? head.toString();
}

/** The lines of a stream of bytes in UTF-8 or UTF-16, with any line ends, an array at a time. */
export async function* readLines(chunks) {
  let rest = '';
  for await (const text of decode(chunks)) {
    const all = rest + text;
    const held = all.endsWith('\r') ? '\r' : ''; // It may be half of a \r\n.
    const lines = all.slice(0, all.length - held.length).split(LINE_END);
    rest = lines.pop() + held;
    if (lines.length > 0) yield lines;
  }
  yield [rest];
}
