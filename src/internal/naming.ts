import { checkName } from './check.js';
import { checkOptionNames } from './misspelt.js';

/** Options for the locks, the limiters and `WaitGroup`. */
export interface NameOptions {
  /** Names it in errors, in `trackWaits`, in deadlock reports, in telemetry and when it is printed. */
  name?: string | undefined;
}

/** Checks the options, and returns their `name`. */
export function nameIn(options: NameOptions, knownOptions = 'name'): string | undefined {
  return checkName(checkOptionNames(options, knownOptions).name);
}

/** Sets `owner.name` only if a name was given, so that a subclass may have a `name` of its own. */
export function exposeName(owner: object, name: string | undefined): void {
  if (name !== undefined && !('name' in owner)) Object.assign(owner, { name });
}
