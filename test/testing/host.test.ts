import { uptime } from 'node:os';
import { simulate } from 'millrace/testing';
import { expect, test } from 'vitest';
import { runCode } from '../support/helpers.js';
import { PROGRAMS } from './host-programs.js';

test.each(Object.keys(PROGRAMS))('as on Node: %s', async (name) => {
  const real = await PROGRAMS[name]();
  expect(real).toBeDefined();
  expect(await simulate(PROGRAMS[name])).toEqual(real);
});

test('every clock counts an hour exactly', async () => {
  const readAll = () => [
    Number(process.hrtime.bigint() / 1_000_000n),
    process.hrtime()[0] * 1000,
    process.uptime() * 1000,
    uptime() * 1000,
    performance.mark('now').startTime,
    performance.measure('so far').duration,
    performance.timeOrigin + performance.now(),
    Date.parse(
      new Intl.DateTimeFormat('en-US', { dateStyle: 'long', timeStyle: 'long', timeZone: 'UTC' })
        .format()
        .replace(' at', '')
        .replace(/\s/g, ' '),
    ),
  ];
  const spans = await simulate(async () => {
    const before = readAll();
    await new Promise((resolve) => setTimeout(resolve, 3_600_000));
    return readAll().map((after, i) => after - before[i]);
  });
  expect(spans).toEqual(Array(8).fill(3_600_000));
});

test('Temporal.Now follows the clock within a run, and only there', async (context) => {
  const code = `import { simulate } from 'millrace/testing';
    if (!globalThis.Temporal) process.exit(0);
    const { Now } = Temporal;
    const zoned = ['zonedDateTimeISO', 'plainDateTimeISO', 'plainDateISO', 'plainTimeISO'];
    const read = () => [Now.instant(), ...zoned.map((name) => Now[name]('+01:00')), Now.zonedDateTimeISO().toInstant()].join(' ');
    console.log(await simulate(() => m.sleep(90_000).then(read)), Now.plainDateISO().year > 2000);`;
  const { stdout, stderr } = await runCode(code, 'Temporal' in globalThis ? [] : ['--harmony-temporal']);
  context.skip(
    stdout === '' && (stderr === '' || stderr.includes('bad option')),
    'this build of Node has no Temporal',
  );
  const time = '2000-01-01T01:01:30';
  expect(stdout).toBe(
    `2000-01-01T00:01:30Z ${time}+01:00[+01:00] ${time} 2000-01-01 01:01:30 2000-01-01T00:01:30Z true\n`,
  );
});
