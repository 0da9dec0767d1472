/** What a wait is for: a channel, a lock, a group, or a case of a `select`. */
export interface Subject {
  /** For a send case: its channel. */
  channel?: Subject;
  kind?: string;
  name?: string | undefined;
  /** Whether the library chose the name. */
  hasDefaultName?: boolean;
  /** For a lock or a limiter, or one key of it: the state that all keys share. */
  lockState?: { name: string | undefined };
  signal?: unknown;
  promise?: unknown;
}

/**
 * The channels, locks, signals and promises in a wait's subject, which may be one of those, a list of them, or
 * `undefined`.
 */
export function subjectsIn(subject: unknown): Subject[] {
  return ([subject].flat() as (Subject | undefined)[]).flatMap((each) =>
    each ? [each.channel ?? each] : [],
  );
}

/** Their names, as `trackWaits` and a `TimeoutError` show them. */
export function nameOfSubject(subject: unknown): string | undefined {
  const names = subjectsIn(subject).flatMap(({ name }) => name ?? []);
  return names.join(', ') || undefined;
}
