/** Loads the module that the `module` option names. */
import { fileURLToPath } from 'node:url';
import { isNotFound, missingModuleError } from '../missing-module.js';
import type { Hello } from '../transport/messages.js';
import { importTypeScript } from './import-typescript.js';
import { noTasks, served, type ImportModule, type Tasks } from './tasks.js';
import { isFile, isTypeScript, sourceOf } from './typescript-files.js';

/**
 * Finds a bundler's output for the file. A bundler chooses the extension by the output format, whatever the
 * source's was.
 */
function outputOf(url: string): string | undefined {
  const candidates = ['.js', '.mjs', '.cjs'].map((each) => url.replace(/\.[cm]?[jt]sx?(?=[?#]|$)/, each));
  return candidates.find(isFile);
}

const isMissing = (url: string): boolean => url.startsWith('file:') && !isFile(url);

function tasksOf(module: Tasks): Tasks {
  // Node cannot always detect the named exports of a CommonJS module, but its default export has them all. That
  // object then hides the module's own `export default`, which is found below.
  const commonJs = module.default as Tasks | undefined;
  const tasks = Object.assign(noTasks(), served.value, commonJs, module);
  if (typeof commonJs !== 'function')
    tasks.default = [commonJs?.default, module, served.value?.default].find(
      (each) => typeof each === 'function',
    );
  return tasks;
}

/**
 * @param isDeployed Whether the library has been bundled or traced, in which case a missing import was most likely
 *   left out of the deployment.
 */
export function moduleLoader(
  importModule: ImportModule,
  isDeployed: boolean,
): (hello: Hello) => Promise<Tasks> {
  return async ({ module, usesTsNode }) => {
    const url = (isMissing(module!) && (sourceOf(module!) ?? outputOf(module!))) || module!;
    // A missing file is still imported, because the process may have a loader that can find it.
    const isSource = isTypeScript(url) && isFile(url);
    try {
      return tasksOf(
        (await (isSource ? importTypeScript(url, usesTsNode, importModule) : importModule(url))) as Tasks,
      );
    } catch (error) {
      if (!isNotFound(error)) throw error;
      if (isMissing(url)) throw missingModuleError(error, `${fileURLToPath(url)} does not exist`);
      throw isDeployed ? missingModuleError(error) : error;
    }
  };
}
