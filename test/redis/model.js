// What keys and results promise, as a model that the fault tests check a run against.

export const KEY_COUNT = 5;

/** The jobs go to the keys in turn, and `n` counts those of one key. */
export const jobAt = (index) => ({ key: `key ${index % KEY_COUNT}`, n: Math.floor(index / KEY_COUNT) });
export const resultOf = ({ key, n }) => `${key}: ${n * n}`;

/**
 * A handler that reports each step to `record`. Some first attempts fail. A run whose signal has aborted has given
 * up its key, and reports nothing more.
 */
export const recordingHandler =
  (record, work = () => new Promise(setImmediate)) =>
  async (job, { key, attempt, signal }) => {
    const report = (step) => signal.aborted || record([step, key, job.n]);
    report('start');
    signal.onabort = () => record(['fail', key, job.n]);
    await work(job);
    const fails = attempt === 1 && job.n % 7 === 3;
    report(fails ? 'fail' : 'finish');
    signal.onabort = null;
    if (fails) throw new Error('try again');
    return resultOf(job);
  };

/**
 * Returns how a history breaks the model. `repeats` is how many of a key's finished jobs may run again: 1 if an
 * acknowledgement can be lost with its consumer, and any number if the server can lose writes.
 */
export function violationsIn(history, jobCount, repeats = 0) {
  const keys = new Map(Array.from({ length: KEY_COUNT }, (_, i) => [jobAt(i).key, { finished: 0 }]));
  const violations = [];
  for (const [step, key, n] of history) {
    const state = keys.get(key);
    if (step === 'start') {
      if (n > state.finished || n < state.finished - repeats)
        violations.push(`${key}: ${n} started when ${state.finished} had finished`);
      if (state.running !== undefined && repeats === 0)
        violations.push(`${key}: ${n} overlapped ${state.running}`);
      state.running = n;
    } else {
      state.running = undefined;
      if (step === 'finish') state.finished = n + 1;
    }
  }
  for (const [key, { finished }] of keys)
    if (finished !== jobCount / KEY_COUNT) violations.push(`${key}: ended after ${finished}`);
  return violations;
}

/** Submits jobs and waits for each one's result from the start. `wrongResults` gives the jobs that got another. */
export function submitter(channel, waiter = channel) {
  const checks = [];
  let count = 0;
  const submit = async (job) => {
    const { id } = await channel.submit(job, { key: job.key });
    const check = waiter.result(id).catch(String);
    checks.push(check.then((result) => (result === resultOf(job) ? [] : [{ job, result }])));
  };
  return {
    submit: (more) => Promise.all(Array.from({ length: more }, () => submit(jobAt(count++)))),
    wrongResults: async () => (await Promise.all(checks)).flat(),
  };
}
