import { checkName } from '../internal/check.js';
import { SyncError } from '../internal/errors.js';
import { checkOptionNames } from '../internal/misspelt.js';

/** Options for the locks and `WaitGroup`. */
export interface NameOptions {
  /** Names it in errors, in `trackWaits`, in deadlock reports and when it is printed. */
  name?: string | undefined;
}

/** What a wait is said to be on. */
export type Label = { readonly name: string } | undefined;

/** Only an `owner` that is given a name gets the property, so a subclass may have a `name` of its own. */
export function takeName(owner: object, options: NameOptions): Label {
  const name = checkName(checkOptionNames(options, 'name').name);
  if (name === undefined) return undefined;
  if (!('name' in owner)) Object.assign(owner, { name });
  return { name };
}

export function misuse(label: Label, message: string): SyncError {
  return new SyncError(label ? `"${label.name}": ${message}` : message);
}
