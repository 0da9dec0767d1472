export const identity = <T>(value: T): T => value;

/** Nanoseconds for each. */
export async function timeAwaits(count: number): Promise<number> {
  const start = performance.now();
  for (let i = 0; i < count; i++) await i;
  return (1e6 * (performance.now() - start)) / count;
}

export function failOnAnyError(): void {
  process.on('uncaughtException', (error) => {
    throw error;
  });
}
