// Writes the API reports in api/, one for each entry that `millrace` itself does not cover.
// With --check, it only fails if a report is out of date.
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';

const CONFIG = resolve('api/extractor.json');
const REPORTS = {
  index: 'millrace',
  redis: 'millrace-redis',
  testing: 'millrace-testing',
  otel: 'millrace-otel',
};

const { check } = parseArgs({ options: { check: { type: 'boolean' } } }).values;
for (const [entry, reportFileName] of Object.entries(REPORTS)) {
  const shared = ExtractorConfig.loadFile(CONFIG);
  const config = ExtractorConfig.prepare({
    configObject: {
      ...shared,
      mainEntryPointFilePath: resolve(`dist/${entry}.d.ts`),
      apiReport: { enabled: true, ...shared.apiReport, reportFileName },
    },
    configObjectFullPath: CONFIG,
    packageJsonFullPath: resolve('package.json'),
  });
  if (!Extractor.invoke(config, { localBuild: !check }).succeeded) process.exitCode = 1;
}
