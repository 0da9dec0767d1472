/**
 * The entry point of a pool thread that has no library file to load. The build bundles it into a string for
 * `hosts/embedded.ts`.
 */
import { connect } from './pool/in-thread/connect.js';
import { moduleLoader } from './pool/in-thread/load-tasks.js';
import type { ImportModule } from './pool/in-thread/tasks.js';
import { runStep } from './sort/steps/on-thread.js';

declare const importModule: ImportModule;

connect(moduleLoader(importModule, true), runStep);
