import { ThreadWorker } from 'poolifier';
import * as tasks from './tasks.js';

export default new ThreadWorker({ ...tasks } as Record<string, (value: unknown) => unknown>);
