// Writes the API reports in api/, one for each entry that `millrace` itself does not cover.
// With --check, it only fails if a report is out of date.
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { CompilerState, Extractor, ExtractorConfig } from '@microsoft/api-extractor';

const CONFIG = resolve('api/extractor.json');
const REPORTS = {
  index: 'millrace',
  redis: 'millrace-redis',
  testing: 'millrace-testing',
  otel: 'millrace-otel',
};

const { check } = parseArgs({ options: { check: { type: 'boolean' } } }).values;
const shared = ExtractorConfig.loadFile(CONFIG);
const configs = Object.entries(REPORTS).map(([entry, reportFileName]) =>
  ExtractorConfig.prepare({
    configObject: {
      ...shared,
      mainEntryPointFilePath: resolve(`dist/${entry}.d.ts`),
      apiReport: { enabled: true, ...shared.apiReport, reportFileName },
    },
    configObjectFullPath: CONFIG,
    packageJsonFullPath: resolve('package.json'),
  }),
);
// The declarations are compiled once, for all the reports.
const compilerState = CompilerState.create(configs[0]!, {
  additionalEntryPoints: configs.map((config) => config.mainEntryPointFilePath),
});
for (const config of configs)
  if (!Extractor.invoke(config, { compilerState, localBuild: !check }).succeeded) process.exitCode = 1;
