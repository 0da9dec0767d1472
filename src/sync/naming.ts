import { checkName, show } from '../internal/check.js';
import { SyncError } from '../internal/errors.js';
import { checkOptionNames } from '../internal/misspelt.js';
import type { Named } from '../internal/simulation.js';

/** Options for the locks and `WaitGroup`. */
export interface NameOptions {
  /** Names it in errors, in `trackWaits`, in deadlock reports and when it is printed. */
  name?: string | undefined;
}

/** Only an `owner` that is given a name gets the property, so a subclass may have a `name` of its own. */
export function takeName(owner: object, options: NameOptions, knownOptions = 'name'): string | undefined {
  const name = checkName(checkOptionNames(options, knownOptions).name);
  if (name !== undefined && !('name' in owner)) Object.assign(owner, { name });
  return name;
}

/** What stands for a key's lock or bucket in errors and in `trackWaits`, where there is no other name. */
export const nameOfKey = (key: unknown): string => (typeof key === 'string' ? key : show(key));

export function misuse({ name }: Named, message: string): SyncError {
  return new SyncError(name === undefined ? message : `"${name}": ${message}`);
}
