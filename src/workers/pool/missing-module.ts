/** The error for a task module that did not reach the place where the program runs. */

type NotFound = Error & { code: string };

export const isNotFound = (error: unknown): error is NotFound =>
  /^(ERR_)?MODULE_NOT_FOUND$/.test(`${(error as Partial<NotFound> | undefined)?.code}`);

/** @param what Says which file is missing. */
export function missingModuleError(what: string, { code }: NotFound): Error {
  const remedy =
    'If the program is bundled, build the task module as a second entry and deploy it too; ' +
    'under webpack or Next.js, use the worker option and serve(). See "Bundlers" in millrace/docs/setups.md';
  return Object.assign(new Error(`a pool could not load its task module: ${what}. ${remedy}`), { code });
}
