/** The key under which Node, Bun and Deno look for a custom `console.log` rendering. */
export const INSPECT: unique symbol = /* @__PURE__ */ Symbol.for('nodejs.util.inspect.custom');
