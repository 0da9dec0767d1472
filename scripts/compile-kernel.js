// Compiles assembly/ to WebAssembly, once for each key width.
import asc from 'assemblyscript/asc';

/** @param {'i32' | 'i64'} key */
export async function compileKernel(key) {
  let binary;
  const { error, stderr } = await asc.main(
    // prettier-ignore
    [
      'assembly/index.ts', '--outFile', 'kernel.wasm', '--use', `Key=${key}`, '-O3', '--noAssert', '--disableWarning', '201',
      '--runtime', 'stub', '--enable', 'simd,threads', '--importMemory', '--noExportMemory',
      '--sharedMemory', '--initialMemory', '1', '--maximumMemory', '65536',
    ],
    { writeFile: (_name, contents) => void (binary = contents) },
  );
  if (error) throw new Error(`the sort kernel did not compile:\n${stderr}`);
  return Buffer.from(binary);
}
