// The part that the benchmarks use of a peer that has no types.
declare module 'medium' {
  const medium: {
    chan(capacity?: number): object;
    put(channel: object, value: number): Promise<unknown>;
    take(channel: object): Promise<number>;
  };
  export default medium;
}
