/** Loads the module that the `module` option names. */
import { fileURLToPath } from 'node:url';
import { isNotFound, missingModuleError } from '../missing-module.js';
import type { Hello } from '../transport/messages.js';
import { importTypeScript } from './import-typescript.js';
import { noTasks, served, type ImportModule, type Tasks } from './tasks.js';
import { isFile, isTypeScript, sourceOf } from './typescript-files.js';

/** What a bundler made of the file. It chooses the extension by the format, whatever the source's was. */
function outputOf(url: string): string | undefined {
  const candidates = ['.js', '.mjs', '.cjs'].map((each) => url.replace(/\.[cm]?[jt]sx?(?=[?#]|$)/, each));
  return candidates.find(isFile);
}

const isMissing = (url: string): boolean => url.startsWith('file:') && !isFile(url);

function tasksOf(module: Tasks): Tasks {
  // Node cannot always see the names of a CommonJS module, but gives them all as its default. That object then hides
  // what `export default` was compiled to.
  const commonJs = module.default as Tasks | undefined;
  const tasks = Object.assign(noTasks(), served.value, commonJs, module);
  if (typeof commonJs !== 'function')
    tasks.default = [commonJs?.default, module, served.value?.default].find(
      (each) => typeof each === 'function',
    );
  return tasks;
}

/** @param isDeployed Whether the library has been bundled or traced, so that a missing import was most likely left behind. */
export function moduleLoader(
  importModule: ImportModule,
  isDeployed: boolean,
): (hello: Hello) => Promise<Tasks> {
  return async ({ module, usesTsNode }) => {
    const url = (isMissing(module!) && (sourceOf(module!) ?? outputOf(module!))) || module!;
    // A missing file is imported all the same, as the process may have a loader that can find it.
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
