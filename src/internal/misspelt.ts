/** Unknown options are ignored, so one that is close to a known name gets a warning that suggests that name. */
import { checkOptions } from './check.js';
import { warn } from './host.js';

const warned = /* @__PURE__ */ new Set<string>();

/** Whether at most `edits` insertions, deletions or replacements turn `a` into `b`. */
function isWithin(a: string, b: string, edits: number): boolean {
  if (!a || !b) return (a + b).length <= edits;
  const [restA, restB] = [a.slice(1), b.slice(1)];
  if (a[0] === b[0]) return isWithin(restA, restB, edits);
  return (
    edits-- > 0 && (isWithin(restA, restB, edits) || isWithin(a, restB, edits) || isWithin(restA, b, edits))
  );
}

function isNear(given: string, name: string): boolean {
  const [a, b] = [given.toLowerCase(), name.toLowerCase()];
  return (
    Math.min(a.length, b.length) > 3 &&
    (a.includes(b) || b.startsWith(a) || b.endsWith(a) || isWithin(a, b, b.length > 5 ? 2 : 1))
  );
}

/**
 * `checkOptions`, plus the warning. `names` lists the known options, separated by spaces. Too slow for a
 * per-message path.
 */
export function checkOptionNames<O extends object>(options: O, names: string): O {
  for (const given in checkOptions(options)) {
    const known = names.split(' ');
    const meant = !known.includes(given) && known.find((name) => isNear(given, name) && !(name in options));
    if (!meant) continue;
    const message = `unknown option "${given}": did you mean "${meant}"?`;
    if (!warned.has(message)) warn(message);
    warned.add(message);
  }
  return options;
}
