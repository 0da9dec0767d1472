// Compiles the sort's kernel to WebAssembly, once for each key width.
import asc from 'assemblyscript/asc';

export async function compileKernel(key: 'i32' | 'i64'): Promise<Buffer> {
  let binary: Uint8Array | undefined;
  const { error, stderr } = await asc.main(
    // prettier-ignore
    [
      'src/workers/sort/kernel/index.ts', '--outFile', 'kernel.wasm', '--use', `Key=${key}`, '-O3', '--noAssert',
      '--disableWarning', '201', '--runtime', 'stub', '--enable', 'simd,threads', '--importMemory', '--noExportMemory',
      '--sharedMemory', '--initialMemory', '1', '--maximumMemory', '65536',
    ],
    { writeFile: (_name, contents) => void (binary = contents as Uint8Array) },
  );
  if (error) throw new Error(`the sort kernel did not compile:\n${stderr}`);
  return Buffer.from(binary!);
}
