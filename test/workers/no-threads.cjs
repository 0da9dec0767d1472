if (!process.getBuiltinModule('node:worker_threads').isMainThread) throw new Error('no threads today');
