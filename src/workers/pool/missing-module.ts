/** The error for a task module that was left out of a deployment. */

type NotFound = Error & { code: string };

/** The `code` of whatever was thrown, or an empty string. */
export function codeOf(error: unknown): string {
  const code = (error as { code?: unknown } | undefined)?.code;
  return typeof code === 'string' ? code : '';
}

export const isNotFound = (error: unknown): error is NotFound =>
  /^(ERR_)?MODULE_NOT_FOUND$/.test(codeOf(error)) && typeof (error as Error).message === 'string';

/** @param what Says which file is missing. */
export function missingModuleError({ code, message }: NotFound, what = message.split('\n')[0]): Error {
  const remedy =
    'If the program is bundled, bundle the task module as a second entry and deploy it too; ' +
    'under webpack or Next.js, use the worker option and serve(). See "Bundlers" in millrace/docs/setups.md';
  return Object.assign(new Error(`a pool could not load its task module: ${what}. ${remedy}`), { code });
}
